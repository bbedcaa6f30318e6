#include "coordinator/tune/problem.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "coordinator/scenario/scenario.hpp"

namespace entrain::tune {
namespace {

using input::Value;

Value section_of(const Value& scenario) {
  require_map(scenario);
  const Value section = scenario.at("tune");
  if (!section)
    section.fail(
        "say what to search, such as tune: {over: {trigger.sigma: {from: 0.1, to: 0.9}}, minimise: "
        "n_settle}");
  return scenario::tune_keys().read(section);
}

std::vector<Goal::Term> read_terms(const Value& section) {
  std::vector<const char*> given = {"minimise", "maximise", "weights"};
  std::erase_if(given, [&](const char* key) { return !section.at(key); });
  if (given.size() > 1) section.at(given[1]).fail(fmt::format("give either this or {}", given[0]));
  const Value cost = section.at(given.empty() ? "minimise" : given[0]);
  const std::vector<std::string_view> names = input::names_of(kFigures);
  if (section.at("maximise")) return {{FigureName(cost.choice(names)), -1}};
  if (cost.is_scalar()) {
    const FigureName figure(cost.choice(names));
    if (figure->form == FigureKind::Form::gain)
      cost.fail(fmt::format("for the longest, write maximise: {}", figure->name));
    return {{figure}};
  }
  std::vector<Goal::Term> terms;
  for (const auto& [name, weight] : cost.keys(names).entries()) {
    terms.push_back(
        {FigureName::called(name), weight.quantity(input::Unit::number, {.low = -1e30, .high = 1e30})});
  }
  if (terms.empty()) cost.fail("name the figure to make least, such as minimise: n_settle");
  return terms;
}

double excess_over(const Expectation& bound, double size) {
  return bound.excess(size) / (bound.bound == 0 ? 1 : std::abs(bound.bound));
}

std::string trouble_with(const study::Run& run, const std::vector<FigureName>& figures) {
  for (const Warning& note : run.notes) {
    if (note.code == study::kFailedCode || note.code == "diverged") return note.text;
  }
  for (const FigureName figure : figures) {
    if (!run.figures[figure]) return fmt::format("{} has no value", figure->name);
  }
  return "";
}

}  // namespace

Goal::Goal(const Value& section) : terms(read_terms(section)) {
  bounds = read_bounds(section.at("subject_to"), BareGain::lower_bound, warnings);
  const auto add = [&](FigureName figure) {
    if (figure->is_timing())
      section.fail(fmt::format("a search simulates, and only real processes have {}", figure->name));
    if (std::ranges::count(figures, figure) == 0) figures.push_back(figure);
  };
  for (const Term& term : terms) add(term.figure);
  for (const Expectation& bound : bounds) add(bound.figure);
}

Score Goal::score(const std::vector<study::Run>& runs) const {
  Score score{.excess = -1, .likely_excess = -1, .runs = runs.size()};
  std::vector<double> costs;
  std::vector<std::vector<double>> sizes(figures.size());
  for (const study::Run& run : runs) {
    if (const std::string trouble = trouble_with(run, figures); !trouble.empty()) {
      if (score.unusable++ == 0) score.trouble = trouble;
      continue;
    }
    const auto size_of = [&](FigureName figure) { return figure->size(*run.figures[figure]); };
    double& cost = costs.emplace_back();
    for (const auto& [figure, weight] : terms) cost += weight * size_of(figure);
    for (std::size_t i = 0; i < figures.size(); ++i) sizes[i].push_back(size_of(figures[i]));
    const auto holds = [&](const Expectation& bound) {
      return excess_over(bound, size_of(bound.figure)) <= 0;
    };
    score.within += std::ranges::all_of(bounds, holds) ? 1 : 0;
  }
  score.cost = study::estimate(costs);
  for (const std::vector<double>& values : sizes) score.figures.push_back(study::estimate(values));
  if (costs.empty()) return score;
  for (const Expectation& bound : bounds) {
    std::vector<double> excesses = sizes[std::ranges::find(figures, bound.figure) - figures.begin()];
    for (double& size : excesses) size = excess_over(bound, size);
    std::ranges::sort(excesses);
    const study::Estimate excess = study::estimate(excesses);
    const double mean = excess.mean.value_or(0);
    score.excess = std::max({score.excess, mean, excesses[(4 * excesses.size() + 4) / 5 - 1]});
    score.likely_excess = std::max({score.likely_excess, score.excess, mean + 2 * excess.deviation});
  }
  return score;
}

Problem::Problem(const Value& scenario, const study::Settings& held)
    : section(section_of(scenario)),
      base(scenario.without("tune").without("sweep")),
      goal(section),
      space(section.at("over"), base, held),
      first_seed(seed_of(base)),
      repeat(scenario::tune_keys()["repeat"].whole(section)),
      trials(section.at("trials") ? scenario::tune_keys()["trials"].whole(section)
                                  : 32 * space.knobs().size()) {}

}  // namespace entrain::tune
