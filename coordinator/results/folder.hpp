// A results folder, held against other Entrain processes for as long as this object lives.
#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "coordinator/results/claim.hpp"

namespace entrain::results {

// The layout that this release writes, in summary.json.
inline constexpr int kFormat = 1;

// While a run is under way, this file in its folder has the address to which entries are injected.
inline constexpr const char* kControlName = "control";

// And this one has its records so far.
inline constexpr const char* kJournalName = "records.bin";

class Folder {
 public:
  // Makes `path`, or a new folder under results/ named after `label` if `path` is empty, and writes the
  // claim's files into it. A folder with files in it is refused with InputError unless `force`, which removes
  // earlier results from it and nothing else.
  static Folder create(const std::filesystem::path& path, const std::string& label, bool force, Claim claim);
  // An existing folder with its contents, or nothing if a running Entrain holds it.
  static std::optional<Folder> reopen(const std::filesystem::path& path);

  Folder(Folder&& other) noexcept;
  Folder& operator=(Folder&&) = delete;
  ~Folder();

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

 private:
  explicit Folder(std::filesystem::path path);

  std::filesystem::path path_;
  int descriptor_;
};

}  // namespace entrain::results
