#include "coordinator/report/summary.hpp"

#include "coordinator/input/error.hpp"
#include "coordinator/results/folder.hpp"
#include "coordinator/results/json_tree.hpp"

namespace entrain::report {

Summary read_summary(const std::filesystem::path& folder) {
  auto [file, text, json] = results::read_stored_summary(folder);
  const std::string mode = json["mode"].is_string() ? json["mode"].get<std::string>() : "";
  if (mode != "run" && mode != "simulate" && mode != "sweep" && mode != "paper" && mode != "tune")
    throw InputError(file, 0,
                     "mode is not run, simulate, sweep, paper or tune; name a folder that Entrain wrote");

  Summary summary;
  if (mode == "sweep") summary.kind = Summary::Kind::sweep;
  if (mode == "paper") summary.kind = Summary::Kind::paper;
  if (mode == "tune") summary.kind = Summary::Kind::tune;
  for (results::Json& component : json["components"]) {
    if (component.is_object() && component["name"].is_string())
      summary.components.push_back(component["name"]);
  }
  if (json["agents"].is_number_unsigned()) summary.agents = json["agents"].get<std::size_t>();
  for (const results::Json& figure : json["front"]) {
    if (figure.is_string()) summary.front.push_back(figure);
  }
  // In valid JSON a '<' can only be inside a string.
  for (const char letter : text) letter == '<' ? summary.json += "\\u003c" : summary.json += letter;
  return summary;
}

}  // namespace entrain::report
