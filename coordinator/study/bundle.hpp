// A sweep's scenario together with the files that it reads, in a form that works from any folder.
#pragma once

#include <map>

#include "coordinator/study/grid.hpp"

namespace entrain::study {

struct Bundle {
  std::string scenario;
  std::map<std::string, std::string> inputs;  // contents, by path within the folder

  // Changes with the scenario, any input, the program's `build`, or `context`.
  [[nodiscard]] std::string fingerprint(std::uint64_t build, std::string_view context) const;
  void write(const std::filesystem::path& folder) const;
};

// Writes values as YAML, with each input file replaced by its copy.
class Relocator {
 public:
  // `key` is where the value stands in a scenario, dotted.
  std::string yaml(const input::Value& value, const std::string& key);
  // A whole scenario, with a line for each section.
  std::string document(const input::Value& scenario);

  std::map<std::string, std::string> inputs;  // as in a Bundle

 private:
  const std::string& copy_of(const std::filesystem::path& file);

  std::map<std::string, std::string> copies_;
};

// Reading the result back and making it bundle again gives the same result.
Bundle make_bundle(const Grid& grid);

}  // namespace entrain::study
