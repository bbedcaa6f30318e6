#include "coordinator/report/summary.hpp"

#include <nlohmann/json.hpp>

#include "coordinator/input/error.hpp"
#include "coordinator/input/text.hpp"
#include "coordinator/results/folder.hpp"

namespace entrain::report {

Summary read_summary(const std::filesystem::path& folder) {
  constexpr std::size_t kMostBytes = std::size_t{64} << 20U;
  const std::string file = (folder / "summary.json").string();
  if (!std::filesystem::exists(file))
    throw InputError(folder.string(), 0, "there is no summary.json here; name a folder that Entrain wrote");
  const std::string text = input::read_text(file, kMostBytes);
  nlohmann::json json = nlohmann::json::parse(text, nullptr, false);
  if (!json.is_object() || !json["format"].is_number_unsigned())
    throw InputError(file, 0, "this is damaged or not Entrain's; name a folder that Entrain wrote");
  if (json["format"].get<std::uint64_t>() > results::kFormat) {
    throw InputError(file, 0,
                     "these results have format " + std::to_string(json["format"].get<std::uint64_t>()) +
                         " and this release reads up to " + std::to_string(results::kFormat) +
                         "; use a newer Entrain");
  }
  const std::string mode = json["mode"].is_string() ? json["mode"].get<std::string>() : "";
  if (mode != "run" && mode != "simulate" && mode != "sweep" && mode != "paper" && mode != "tune")
    throw InputError(file, 0,
                     "mode is not run, simulate, sweep, paper or tune; name a folder that Entrain wrote");

  Summary summary;
  if (mode == "sweep") summary.kind = Summary::Kind::sweep;
  if (mode == "paper") summary.kind = Summary::Kind::paper;
  if (mode == "tune") summary.kind = Summary::Kind::tune;
  for (nlohmann::json& component : json["components"]) {
    if (component.is_object() && component["name"].is_string())
      summary.components.push_back(component["name"]);
  }
  if (json["agents"].is_number_unsigned()) summary.agents = json["agents"].get<std::size_t>();
  for (const nlohmann::json& figure : json["front"]) {
    if (figure.is_string()) summary.front.push_back(figure);
  }
  // In valid JSON a '<' can only be inside a string.
  for (const char letter : text) letter == '<' ? summary.json += "\\u003c" : summary.json += letter;
  return summary;
}

}  // namespace entrain::report
