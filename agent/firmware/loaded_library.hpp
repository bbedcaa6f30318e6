// One copy of a firmware in memory, which all the agents on one thread use in turn.
//
// Each agent keeps the values of the library's variables in a buffer of its own, and copies them in for a
// call and out again after it. Loading a copy for each agent would take seconds, and run out of mappings at
// 13,000.
#pragma once

#include <memory>
#include <span>

#include "agent/firmware/library.hpp"

namespace entrain::firmware {

class LoadedLibrary {
 public:
  using Statics = std::vector<char>;
  using Function = void (*)();

  // Throws std::invalid_argument if the dynamic linker refuses the library. Runs none of it.
  LoadedLibrary(std::shared_ptr<const FirmwareLibrary> library, const FirmwareLibrary::Supplied& supplied);
  LoadedLibrary(const LoadedLibrary&) = delete;
  LoadedLibrary& operator=(const LoadedLibrary&) = delete;
  ~LoadedLibrary();

  [[nodiscard]] const FirmwareLibrary& library() const { return *library_; }
  [[nodiscard]] std::span<const char> memory() const { return {base_, library_->layout().size}; }
  [[nodiscard]] std::span<const Function> constructors() const;
  // `address` is one from the layout.
  template <class Signature>
  [[nodiscard]] Signature* function(std::uintptr_t address) const {
    return reinterpret_cast<Signature*>(base_ + address);
  }

  [[nodiscard]] const Statics& statics_at_boot() const { return statics_at_boot_; }
  void copy_in(const Statics& statics) const;
  void copy_out(Statics& statics) const;

 private:
  std::shared_ptr<const FirmwareLibrary> library_;
  int file_ = -1;
  void* handle_ = nullptr;
  char* base_ = nullptr;
  Statics statics_at_boot_;
};

}  // namespace entrain::firmware
