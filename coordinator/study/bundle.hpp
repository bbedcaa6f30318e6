// A sweep's scenario together with the files that it reads, in a form that works from any folder.
#pragma once

#include <map>

#include "coordinator/input/bytes.hpp"
#include "coordinator/study/grid.hpp"

namespace entrain::study {

class Bundle {
 public:
  // Returns the value as YAML. Each input file that it names joins the bundle, and is replaced by its copy.
  // `key` is the dotted place of the value in a scenario.
  std::string yaml(const input::Value& value, const std::string& key);
  // Does the same for a whole scenario, with a line for each section.
  std::string document(const input::Value& sections);

  // Changes with the scenario, any input, `context`, or the `build`, which by default is that of this
  // program.
  [[nodiscard]] std::string fingerprint(std::optional<std::uint64_t> build, std::string_view context) const;
  [[nodiscard]] input::Files files() const;

  std::string scenario;  // the text of scenario.yaml

 private:
  const std::string& copy_of(const std::filesystem::path& file);

  input::Files inputs_;
  std::map<std::string, std::string> copies_;  // their paths within the folder, by the originals'
};

// Reading the bundle back and bundling it again gives the same bundle.
Bundle make_bundle(const Grid& grid);

}  // namespace entrain::study
