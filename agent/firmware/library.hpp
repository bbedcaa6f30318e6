// A user's firmware as the bytes of a shared library, checked and made ready for the dynamic linker.
//
// The linker would bind the library's names to those of the whole program, which all agents share. So Entrain
// loads a copy whose symbol table it has edited:
//
//   - Each name that the library defines is local, so that a variable called `timezone` is its own.
//   - Each name that Entrain supplies, such as board_send() or rand(), is defined as that function's address.
//   - The library has no constructors or destructors. Each agent runs the constructors at its own boot.
//   - Spare memory follows its variables. That is then protected, so that an overrun of a buffer faults.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace entrain {

class FirmwareLibrary {
 public:
  static constexpr std::size_t kLargestFile = std::size_t{32} << 20;  // bytes
  static constexpr std::size_t kLargestStatics = std::size_t{1} << 20;
  static constexpr std::size_t kSpareBytes = std::size_t{1} << 20;

  // Addresses count from the place at which the library is loaded.
  struct Span {
    std::uintptr_t address = 0;
    std::size_t size = 0;
  };
  struct Layout {
    std::uintptr_t start = 0;  // this and the next three are the firmware_ functions
    std::uintptr_t timer = 0;
    std::uintptr_t receive = 0;
    std::uintptr_t time = 0;
    Span constructors;          // an array of pointers to functions
    std::vector<Span> statics;  // all that the library can write to
    std::size_t size = 0;       // of the whole library in memory, without the spare bytes
  };
  using Supplied = std::map<std::string_view, std::uintptr_t>;  // functions' addresses, by name

  // Throws std::invalid_argument, with the cause and the remedy, if the library cannot work. Runs none of it.
  explicit FirmwareLibrary(std::string bytes);

  [[nodiscard]] const std::string& bytes() const { return bytes_; }
  [[nodiscard]] const Layout& layout() const { return layout_; }
  [[nodiscard]] std::size_t static_bytes() const;
  // Returns the copy that is described above.
  [[nodiscard]] std::string edited(const Supplied& supplied) const;

 private:
  std::string bytes_;
  Layout layout_;
};

}  // namespace entrain
