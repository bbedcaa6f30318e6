// entrain example
//
// A folder under examples/ that has a scenario.yaml is one example, with all its files. Any other scenario or
// Python script is one example, with the data files that it names. A copy keeps each file's path below
// examples/, so those names still lead to the files.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <fstream>
#include <sstream>

#include "coordinator/cli/commands.hpp"
#include "coordinator/cli/console.hpp"
#include "coordinator/cli/example_files.hpp"
#include "coordinator/input/error.hpp"
#include "coordinator/results/output_file.hpp"

namespace entrain::cli {
namespace {

namespace fs = std::filesystem;

struct Example {
  std::string name;
  std::string_view main_file;  // the scenario or the script
};

std::vector<Example> all_examples() {
  std::vector<Example> examples;
  for (const auto& [file, contents] : example_files()) {
    const fs::path path(file);
    const fs::path scenario = path.parent_path() / "scenario.yaml";
    if (path == scenario) {
      examples.push_back({path.parent_path(), file});
    } else if (!example_files().contains(scenario.native()) &&
               (file.ends_with(".yaml") || file.ends_with(".py"))) {
      examples.push_back({fs::path(path).replace_extension(), file});
    }
  }
  std::ranges::sort(examples, {}, &Example::name);
  return examples;
}

// The first sentence of the opening comment or docstring.
std::string description_of(const Example& example) {
  std::istringstream lines{std::string(example_files().at(example.main_file))};
  std::string text;
  for (std::string line; std::getline(lines, line);) {
    if (line.starts_with("#!")) continue;
    if (!line.starts_with("# ") && !line.starts_with(R"(""")")) break;
    const std::size_t start = line.starts_with("# ") ? 2 : 3;
    text += line.substr(start, line.find(R"(""")", start) - start) + ' ';
  }
  const std::size_t end = std::min(text.find(". "), text.find("? "));
  return end == std::string::npos ? text : text.substr(0, end + 1);
}

// The main file comes first.
std::vector<std::string_view> files_of(const Example& example) {
  std::vector<std::string_view> files = {example.main_file};
  const fs::path folder = fs::path(example.main_file).parent_path();
  std::string without_comments;
  std::istringstream lines{std::string(example_files().at(example.main_file))};
  for (std::string line; std::getline(lines, line);) without_comments += ' ' + line.substr(0, line.find('#'));
  // Whatever can stand before a file's name becomes a space.
  std::ranges::replace_if(
      without_comments,
      [](char letter) { return std::string_view("[,'\"").find(letter) != std::string_view::npos; }, ' ');

  for (const auto& [file, contents] : example_files()) {
    const bool is_named =
        without_comments.find(' ' + fs::path(file).lexically_relative(folder).string()) != std::string::npos;
    const bool is_inside = folder == example.name && file.starts_with(example.name + "/");
    if (file != example.main_file && (is_named || is_inside)) files.push_back(file);
  }
  return files;
}

// Whether the very file is there already, as data that two examples share may be. Throws if another is in the
// way.
bool is_in_place(const fs::path& file, std::string_view contents) {
  const fs::path folder = file.parent_path();
  if (fs::exists(fs::symlink_status(folder)) && !fs::is_directory(folder))
    throw InputError(folder, 0,
                     "the example needs a folder of this name; move this, or work in another folder");
  if (!fs::exists(fs::symlink_status(file))) return false;
  if (fs::is_regular_file(file) && fs::file_size(file) == contents.size()) {
    std::string found(contents.size(), '\0');
    if (std::ifstream(file, std::ios::binary).read(found.data(), std::ssize(found)) && found == contents)
      return true;
  }
  throw InputError(file, 0,
                   "this differs from the example's file of that name; move it, or work in another folder");
}

void copy_here(const Example& example) {
  const std::vector<std::string_view> files = files_of(example);
  std::vector<std::string_view> missing;
  for (const std::string_view file : files) {
    if (!is_in_place(file, example_files().at(file))) missing.push_back(file);
  }
  for (const std::string_view file : missing) {
    const std::string_view contents = example_files().at(file);
    fs::create_directories(fs::absolute(file).parent_path());
    results::replace_file(file, contents);
    if (contents.starts_with("#!")) fs::permissions(file, fs::perms::owner_exec, fs::perm_options::add);
  }
  print_result(fmt::format("{}\n", fmt::join(files, "\n")));
}

}  // namespace

int example_command(const Options& options) {
  const std::vector<Example> examples = all_examples();
  const std::string& name = options.topic;
  if (name.empty()) {
    std::vector<std::vector<std::string>> rows;
    rows.reserve(examples.size());
    for (const Example& example : examples) rows.push_back({example.name, description_of(example)});
    Console(options).table(rows);
    return kDone;
  }
  // The manual names an example by its path, such as examples/lan.yaml.
  const auto found = std::ranges::find_if(examples, [&](const Example& example) {
    const std::string_view file = example.main_file;
    return name == example.name || name == file || name == fmt::format("examples/{}", file);
  });
  if (found == examples.end()) {
    const std::string hint = input::suggest(name, input::names_of(examples));
    throw InputError(fmt::format("there is no example '{}'{}", name,
                                 hint.empty() ? "; `entrain example` lists them" : hint));
  }
  copy_here(*found);
  return kDone;
}

}  // namespace entrain::cli
