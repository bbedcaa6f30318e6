#include "coordinator/study/bundle.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <link.h>

#include <algorithm>
#include <array>

#include "agent/random/random.hpp"
#include "coordinator/input/bytes.hpp"

namespace entrain::study {
namespace {

namespace fs = std::filesystem;
using input::quote_yaml;
using input::Value;

// The nodes of one cluster may differ in these, and their shards must still merge.
constexpr std::array<std::string_view, 2> kSystemFolders = {"/lib", "/usr/lib"};

int add_own_library(dl_phdr_info* library, std::size_t /*size*/, void* files) {
  const std::string_view path = library->dlpi_name;
  const auto holds = [&](std::string_view folder) { return path.starts_with(folder); };
  if (path.find('/') != std::string_view::npos && std::ranges::none_of(kSystemFolders, holds))
    static_cast<std::vector<std::string>*>(files)->emplace_back(path);
  return 0;
}

// A hash of this program's file and of the libraries that it loads from outside the system's folders. Unlike
// a version number, it changes when a user edits a law.
std::uint64_t build_id() {
  static const std::uint64_t id = [] {
    std::vector<std::string> files = {"/proc/self/exe"};
    ::dl_iterate_phdr(add_own_library, &files);
    Random hash(0);
    for (const std::string& file : files) hash = hash.of(std::hash<std::string>()(input::read_bytes(file)));
    return hash.key();
  }();
  return id;
}

bool names_input(const Value& scalar, std::string_view key) {
  constexpr auto kSettings =
      std::to_array<std::string_view>({".column", ".time_column", ".delimiter", ".unit", ".nominal"});
  const bool in_trace =
      (is_within(key, "clocks.trace") || is_within(key, "clocks.temperature")) &&
      std::ranges::none_of(kSettings, [&](std::string_view end) { return key.ends_with(end); });
  std::error_code unreadable;
  return (in_trace || key == "topology.file" || key == "topology.positions" || key == "mobility.file" ||
          key == "algorithm.library") &&
         fs::is_regular_file(scalar.path(), unreadable);
}

std::string labels_section(const std::map<std::string, std::string>& labels) {
  constexpr std::size_t kLongestBareKey = 1000;  // in YAML, a longer one needs "?"
  std::string text = labels.empty() ? "" : "  labels:\n";
  for (const auto& [value, label] : labels) {
    const std::string key = quote_yaml(value);
    text += fmt::format("    {}: {}\n", key.size() > kLongestBareKey ? "? " + key + "\n    " : key,
                        quote_yaml(label));
  }
  return text;
}

std::string sweep_section(const Grid& grid, Bundle& bundle) {
  std::string vary;
  std::map<std::string, std::string> labels;
  for (const Axis& axis : grid.axes()) {
    std::vector<std::string> values;
    for (std::size_t i = 0; i < axis.values.size(); ++i) {
      values.push_back(bundle.yaml(axis.values[i], axis.key));
      const std::string plain = default_label(input::parse_yaml(values.back(), axis.key));
      if (plain != axis.labels[i]) labels[plain] = axis.labels[i];
    }
    vary += fmt::format("    {}: [{}]\n", quote_yaml(axis.key), fmt::join(values, ", "));
  }
  std::string front;
  if (const auto& pair = grid.chosen_front())
    front = fmt::format("  front: [{}, {}]\n", (*pair)[0]->name, (*pair)[1]->name);
  if (grid.lists_seeds()) vary += fmt::format("    seed: [{}]\n", fmt::join(grid.seeds(), ", "));
  return fmt::format("sweep:\n  repeat: {}\n{}{}{}{}", grid.lists_seeds() ? 1 : grid.repeat(), front,
                     vary.empty() ? "" : "  vary:\n", vary, labels_section(labels));
}

}  // namespace

std::string Bundle::yaml(const Value& value, const std::string& key) {
  std::vector<std::string> parts;
  if (value.is_list()) {
    for (const Value& item : value.items())
      parts.push_back(yaml(item, fmt::format("{}.{}", key, parts.size())));
    return fmt::format("[{}]", fmt::join(parts, ", "));
  }
  if (value.is_map()) {
    for (const auto& [name, child] : value.entries()) {
      parts.push_back(quote_yaml(name) + ": " + yaml(child, fmt::format("{}.{}", key, name)));
    }
    return fmt::format("{{{}}}", fmt::join(parts, ", "));
  }
  // The token is a secret, so its file is named by its full path and is not copied.
  if (value && key == "cluster.token_file") return quote_yaml(fs::absolute(value.path()).string());
  return value && names_input(value, key) ? quote_yaml(copy_of(value.path())) : input::to_yaml(value);
}

std::string Bundle::document(const Value& sections) {
  std::string text;
  for (const auto& [key, value] : sections.entries())
    text += fmt::format("{}: {}\n", quote_yaml(key), yaml(value, key));
  return text;
}

// The copy keeps the name, which helps to tell its format.
const std::string& Bundle::copy_of(const fs::path& file) {
  std::string& copy = copies_[file.string()];
  if (!copy.empty()) return copy;
  const std::string name = file.filename();
  copy = "inputs/" + name;
  for (int number = 2; inputs_.contains(copy); ++number) copy = fmt::format("inputs/{}-{}", number, name);
  inputs_[copy] = input::read_bytes(file);
  return copy;
}

std::string Bundle::fingerprint(std::optional<std::uint64_t> build, std::string_view context) const {
  Random hash = Random(build ? *build : build_id()).of(context).of(scenario);
  for (const auto& [name, contents] : inputs_) hash = hash.of(contents);
  return fmt::format("{:016x}", hash.key());
}

input::Files Bundle::files() const {
  input::Files files = inputs_;
  files["scenario.yaml"] = scenario;
  return files;
}

Bundle make_bundle(const Grid& grid) {
  Bundle bundle;
  bundle.scenario = bundle.document(grid.base());
  bundle.scenario += sweep_section(grid, bundle);
  return bundle;
}

}  // namespace entrain::study
