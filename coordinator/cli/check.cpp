// entrain check
#include <fmt/format.h>

#include "coordinator/cli/commands.hpp"
#include "coordinator/cli/console.hpp"

namespace entrain::cli {
namespace {

std::string shown(const Interval& span) {
  const std::string least = fmt::format("{:.4g}", span.low);
  const std::string greatest = fmt::format("{:.4g}", span.high);
  return least == greatest ? least : least + " to " + greatest;
}

std::string describe_channel(const Plan& plan, const Air& air) {
  if (plan.network.positions.empty()) return "shared; without positions, only linked agents hear each other";
  const std::string wakes =
      air.sleeps() ? fmt::format(" wakes a sleeping radio within {:.3g} m,", air.wakes_within()) : "";
  return fmt::format("shared; a frame carries about {:.3g} m,{} and interferes up to {:.0f} m", air.carries(),
                     wakes, air.reach());
}

const char* describe_reach(const Plan& plan, const results::Checked& checked) {
  if (!plan.network.leaders.empty()) return "all in reach of the leaders";
  return checked.balanced ? "strongly connected, weight-balanced"
                          : "not weight-balanced, all in reach of some agent";
}

}  // namespace

int check_command(const Options& options) {
  Console console(options);
  const auto [plan, checked, grid, search, hunt] = experiment::check(request_of(options), console.observer());
  if (options.json) {
    print_result(results::check_json(plan, checked));
    return kDone;
  }
  std::vector<std::vector<std::string>> rows = {
      {"agents", std::to_string(plan.agents())},
      {"links", std::to_string(plan.network.links())},
      {"graph",
       fmt::format("{}, {}", checked.directed ? "directed" : "undirected", describe_reach(plan, checked))},
      {"lambda2", checked.lambda2 ? fmt::format("{:.6g}", *checked.lambda2) : "-"},
      {plan.algorithm->uses_law ? "law" : "algorithm",
       plan.algorithm->uses_law ? plan.law.name : plan.algorithm->name}};
  if (plan.movement)
    rows.push_back({"mobility", fmt::format("the links are those of all pairs that ever come within {:g} m",
                                            plan.movement->range)});
  if (plan.air) rows.push_back({"channel", describe_channel(plan, *plan.air)});
  if (!checked.delta.empty()) rows.push_back({"delta", shown(checked.delta)});
  if (!checked.tau.empty()) rows.push_back({"tau", shown(checked.tau) + " s"});
  if (const std::optional<double> limit = plan.limit())
    rows.push_back({"limit", fmt::format("{:.9g}", *limit)});
  for (const std::string& reading : plan.readings) rows.push_back({"read", reading});
  if (grid) rows.push_back({"sweep", fmt::format("{} points, {} runs", grid->points(), grid->runs())});
  if (search)
    rows.push_back({"tune", fmt::format("up to {} trials of {} seeds", search->trials, search->repeat)});
  if (hunt) {
    rows.push_back({"hunt", fmt::format("{} runs, with up to {} faults between {:g} s and {:g} s", hunt->runs,
                                        hunt->at_most, hunt->between.low, hunt->between.high)});
  }
  console.table(rows);
  return kDone;
}

}  // namespace entrain::cli
