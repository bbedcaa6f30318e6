#include "coordinator/tune/files.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "coordinator/results/csv.hpp"
#include "coordinator/results/json_tree.hpp"
#include "coordinator/results/output_file.hpp"

namespace entrain::tune {
namespace {

using results::Json;
using results::or_null;
using Result = Search::Result;

constexpr auto kStages = std::to_array({"survey", "refine", "confirm"});
constexpr auto kResults = std::to_array({"confirmed", "unconfirmed", "infeasible", "interrupted"});

// Files that the keys' values name are added to the bundle.
std::string tune_section(const Problem& problem, study::Bundle& bundle) {
  std::string text = "tune:\n  over:\n";
  for (const Knob& knob : problem.space.knobs()) {
    std::vector<std::string> values;
    values.reserve(knob.values.size());
    for (const input::Value& value : knob.values) values.push_back(bundle.yaml(value, knob.key));
    text += fmt::format("    {}: {}\n", input::quote_yaml(knob.key),
                        knob.range ? fmt::format("{{from: {}, to: {}}}", values[0], values[1])
                                   : fmt::format("[{}]", fmt::join(values, ", ")));
  }
  for (const auto& [key, value] : problem.section.without("over").entries())
    text += fmt::format("  {}: {}\n", key, input::to_yaml(value));
  return text;
}

std::string best_scenario(const Problem& problem, const Search& search) {
  study::Bundle bundle = bundle_of(problem);  // so that the copies have the same names as in scenario.yaml
  const char* remark = search.result == Result::confirmed
                           ? "# The best setting that `entrain tune` found.\n"
                           : "# The best setting that `entrain tune` found. It failed on new seeds.\n";
  return remark + bundle.document(study::with_settings(problem.base, search.best->setting));
}

std::string cells_of(const study::Estimate& estimate) {
  using results::csv_number;
  return fmt::format(",{},{},{}", csv_number(estimate.mean), csv_number(estimate.low),
                     csv_number(estimate.high));
}

std::string trials_csv(const Problem& problem, const Search& search) {
  std::string text = "stage";
  for (const Knob& knob : problem.space.knobs()) text += "," + results::csv_text(knob.key);
  text += ",seed,runs,within,holds,note,cost_mean,cost_low,cost_high";
  for (const FigureName figure : problem.goal.figures)
    text += fmt::format(",{0}_mean,{0}_low,{0}_high", figure->name);
  for (const Trial& trial : search.trials) {
    const Score& score = trial.score;
    text += fmt::format("\n{}", kStages.at(static_cast<std::size_t>(trial.stage)));
    for (const auto& [key, value] : trial.setting)
      text += "," + results::csv_text(study::default_label(value));
    text += fmt::format(",{},{},{},{:d},{}{}", trial.first_seed, score.runs, score.within, trial.holds(),
                        results::csv_text(score.trouble), cells_of(score.cost));
    for (const study::Estimate& figure : score.figures) text += cells_of(figure);
  }
  return text + "\n";
}

Json json_of(const study::Estimate& estimate) {
  return {{"mean", or_null(estimate.mean)}, {"low", or_null(estimate.low)}, {"high", or_null(estimate.high)}};
}

// A plain number stays a number, and any other value becomes one line of YAML.
Json json_of(const input::Value& value) {
  const std::string text = study::default_label(value);
  const Json number = Json::parse(text, nullptr, false);
  return number.is_number() ? number : Json(text);
}

Json json_of(const Goal& goal, const Trial& trial) {
  Json json = {{"setting", Json::object()},
               {"seed", trial.first_seed},
               {"runs", trial.score.runs},
               {"within", trial.score.within},
               {"cost", json_of(trial.score.cost)}};
  for (const auto& [key, value] : trial.setting) json["setting"][key] = json_of(value);
  for (std::size_t i = 0; i < goal.figures.size(); ++i)
    json["figures"][std::string(goal.figures[i]->name)] = json_of(trial.score.figures[i]);
  return json;
}

Json json_of(const Knob& knob) {
  Json json = {{"key", knob.key}};
  if (knob.range) {
    json["range"] = {{"from", knob.range->low},
                     {"to", knob.range->high},
                     {"unit", knob.range->unit},
                     {"logarithmic", knob.range->is_logarithmic()}};
  } else {
    for (const input::Value& value : knob.values) json["values"].push_back(study::default_label(value));
  }
  return json;
}

std::string summary_json(const Problem& problem, const Search& search, const std::vector<Warning>& warnings) {
  Json json = {{"format", results::kFormat},
               {"entrain", ENTRAIN_VERSION},
               {"mode", "tune"},
               {"complete", search.result != Result::interrupted},
               {"result", kResults.at(static_cast<std::size_t>(search.result))},
               {"verdict", verdict_of(problem, search)}};
  for (const Knob& knob : problem.space.knobs()) json["over"].push_back(json_of(knob));
  for (const auto& [figure, weight] : problem.goal.terms) json["weights"][std::string(figure->name)] = weight;
  json["subject_to"] = Json::object();
  for (const Expectation& bound : problem.goal.bounds)
    json["subject_to"][std::string(bound.figure->name)][bound.side()] = bound.bound;
  json["seed"] = problem.first_seed;
  json["repeat"] = problem.repeat;
  json["trials"] = search.trials.size();
  json["best"] = search.has_winner() ? json_of(problem.goal, *search.best) : Json();
  json["nearest"] = search.result == Result::infeasible ? json_of(problem.goal, *search.best) : Json();
  json["warnings"] = texts_of(warnings);
  json["warning_codes"] = codes_of(warnings);
  return results::dump(json);
}

}  // namespace

study::Bundle bundle_of(const Problem& problem) {
  study::Bundle bundle;
  bundle.scenario = bundle.document(problem.base);
  bundle.scenario += tune_section(problem, bundle);
  return bundle;
}

std::string verdict_of(const Problem& problem, const Search& search) {
  if (search.result == Result::interrupted)
    return fmt::format("The search was stopped after {} trials, before it had a result.",
                       search.trials.size());
  const Score& score = search.best->score;
  const std::string setting = describe(search.best->setting);
  const std::string trouble = fmt::format("in {} of {} runs {}", score.unusable, score.runs, score.trouble);
  if (search.result == Result::infeasible) {
    if (score.unusable > 0)
      return fmt::format("No setting that was tried gave a result in every run. At {}, {}.", setting,
                         trouble);
    return fmt::format("No setting that was tried meets the bounds. The nearest is {}, {}.", setting,
                       score.holds()
                           ? "which meets them too narrowly for how much its runs differ"
                           : fmt::format("which meets them in {} of {} runs", score.within, score.runs));
  }
  const std::string seeds = fmt::format("{} seeds that the search never saw", score.runs);
  if (search.result == Result::unconfirmed) {
    return fmt::format(
        "The search's best, {}, failed on {}: {}. Raise tune.repeat.", setting, seeds,
        score.unusable > 0
            ? trouble
            : fmt::format("the means and four in five runs must meet the bounds, and {} runs do",
                          score.within));
  }
  if (problem.goal.bounds.empty())
    return fmt::format("The best is {}. Its figures are from {}.", setting, seeds);
  return fmt::format("The best is {}. It meets the bounds on {} of {}.", setting, score.within, seeds);
}

void save(const Problem& problem, const Search& search, const std::vector<Warning>& warnings,
          const std::filesystem::path& folder) {
  results::replace_file(folder / "trials.csv", trials_csv(problem, search));
  if (search.has_winner()) results::replace_file(folder / "best.yaml", best_scenario(problem, search));
  results::replace_file(folder / "summary.json", summary_json(problem, search, warnings));
}

}  // namespace entrain::tune
