// The `initial:` key.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "coordinator/scenario/sections.hpp"

namespace entrain::scenario {
namespace {

constexpr Range kValues{.low = -1e50, .high = 1e50};

// A row for each agent, as in a matrix.
std::vector<PerAgent<double>> read_rows(const Value& rows, const std::vector<std::string>& names,
                                        const Roster& roster) {
  std::vector<PerAgent<double>> columns(names.size(), {std::vector<double>()});
  for (const std::optional<Value>& row : roster.split(rows)) {
    if (!row->is_list() || row->items().size() != names.size())
      row->fail(fmt::format("expected a list of this agent's {}", fmt::join(names, ", ")));
    auto column = columns.begin();
    for (const Value& cell : row->items()) (column++)->values.push_back(cell.quantity(Unit::number, kValues));
  }
  return columns;
}

std::vector<PerAgent<double>> read_components(const Value& initial, const std::vector<std::string>& names,
                                              const Roster& roster) {
  if (initial.is_list()) return read_rows(initial, names, roster);
  if (!initial.is_map()) {
    initial.fail(
        fmt::format("the algorithm's value has the components {}; give them by name, such as initial: "
                    "{{{}: {{uniform: [0, 10]}}}}",
                    fmt::join(names, ", "), names.front()));
  }
  initial.keys({names.begin(), names.end()});
  std::vector<PerAgent<double>> columns;
  columns.reserve(names.size());
  for (const std::string& name : names)
    columns.push_back(roster.read(initial.at(name), {"initial." + name, Unit::number, kValues}, all(0)));
  return columns;
}

}  // namespace

// A system of one state takes either form, so that one scenario serves it and the paper's agent.
bool is_plain_initial(const Value& initial, const Plan& plan) {
  if (!plan.is_vector()) return true;
  if (!plan.has_one_value()) return false;
  if (initial.is_list()) return std::ranges::none_of(initial.items(), &Value::is_list);
  const auto is_given = [&](const std::string& name) { return bool(initial.at(name)); };
  return !initial.is_map() || std::ranges::none_of(plan.recorded_names(), is_given);
}

void read_initial(const Value& initial, const Roster& roster, Plan& plan) {
  if (plan.problem == Problem::clock) {
    plan.initial = roster.read(initial, {"initial", Unit::number, kRates}, all(1));
  } else if (!is_plain_initial(initial, plan)) {
    const std::vector<PerAgent<double>> columns = read_components(initial, plan.recorded_names(), roster);
    plan.initial = columns.front();
    plan.more_initial.assign(columns.begin() + 1, columns.end());
  } else if (initial) {
    plan.initial = roster.read(initial, {"initial", Unit::number, kValues}, std::nullopt);
    plan.more_initial.assign(plan.algorithm->hidden.size(), all(0));
  } else {
    initial.fail("problem average needs the values to average, such as initial: {uniform: [0, 10]}");
  }
}

}  // namespace entrain::scenario
