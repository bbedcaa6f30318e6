#include "coordinator/hunt/problem.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "coordinator/scenario/per_agent.hpp"
#include "coordinator/scenario/scenario.hpp"

namespace entrain::hunt {
namespace {

using input::Value;

Value without_searches(const Value& scenario) {
  require_map(scenario);
  return scenario.without("hunt").without("sweep").without("tune");
}

std::vector<Fault::Kind> read_kinds(const Value& given) {
  using enum Fault::Kind;
  if (!given) return {reboot, pause, partition, loss, delay};
  std::vector<Fault::Kind> kinds;
  for (const Value& word : given.is_list() ? given.items() : std::vector{given})
    kinds.push_back(static_cast<Fault::Kind>(word.choice(scenario::fault_kinds())));
  if (kinds.empty()) given.fail("name at least one kind of fault, or leave this key out");
  return kinds;
}

// By default the faults lie in the measured time if the clocks or the tracking error are judged. An average's
// otherwise lie where it is still being found. Either way the run goes on for as long again, so that the
// agents can recover.
Interval read_span(const Value& given, const Plan& plan) {
  if (!given) {
    const auto is_tracking = [](const Expectation& bound) {
      return bound.figure->name.starts_with("tracking_error");
    };
    const bool is_measured =
        plan.problem == entrain::Problem::clock || std::ranges::any_of(plan.output.expectations, is_tracking);
    const double first = is_measured ? plan.output.measure_from : 0;
    return {first, (first + plan.duration) / 2};
  }
  if (!given.is_list() || given.items().size() != 2) given.fail("expected two times, such as [20min, 1h]");
  const double first = given.items()[0].quantity(input::Unit::time, {.low = 0, .high = plan.duration});
  return {first, given.items()[1].quantity(input::Unit::time,
                                           {.low = first, .high = plan.duration, .low_open = true})};
}

Value number(double value) {
  return input::parse_yaml(input::yaml_number(value), "<hunt>");
}

Value with_seed(const Value& scenario, std::uint64_t seed) {
  return scenario.with("seed", input::parse_yaml(std::to_string(seed), "<hunt>"));
}

}  // namespace

Problem::Problem(const Value& scenario) : base(without_searches(scenario)), plan(load_plan(base)) {
  const input::Keys& keys = scenario::hunt_keys();
  const Value section = keys.read(scenario.at("hunt"));
  kinds = read_kinds(section.at("faults"));
  at_most = keys["at_most"].whole(section);
  between = read_span(section.at("between"), plan);
  runs = keys["runs"].whole(section);
  if (const Value names = section.at("spare"); names && !(names.is_list() && names.items().empty())) {
    for (const AgentIndex agent : scenario::Roster(plan.network, plan.seed).find_all(names))
      spare.push_back(plan.network.names[agent]);
  }
  const auto is_timing = [](const Expectation& bound) { return bound.figure->is_timing(); };
  if (std::ranges::all_of(plan.output.expectations, is_timing))
    scenario.at("expect").fail("a hunt needs a bound to break, such as expect: {clock_jump: 10ms}");
  if (spare.size() >= plan.agents() &&
      std::ranges::all_of(kinds, [](Fault::Kind kind) { return Fault{kind}.stops_an_agent(); }))
    section.at("spare").fail("this spares every agent, so none of the faults can be drawn");
  if (plan.problem == entrain::Problem::clock && std::ranges::count(kinds, Fault::Kind::reboot) > 0 &&
      plan.offset.all_equal() && !plan.algorithm->library) {
    plan.warn(
        "offsets_equal",
        scenario.at("clocks").at("offset").where() +
            ": all the offsets are the same, so an agent that reboots comes back with nearly the right time. "
            "A real one has a clock of its own; try offset: {uniform: [-1h, 0s]}");
  }
}

Plan Problem::plan_with(std::uint64_t seed) const {
  return load_plan(with_seed(base, seed));
}

Value Problem::scenario_of(const Case& drawn, const Plan& unfaulted) const {
  std::vector<std::string> lines;
  for (const Fault& fault : drawn.faults)
    std::ranges::move(entries_of(fault, unfaulted), std::back_inserter(lines));
  std::vector<Value> entries = base.at("timeline").items();
  std::ranges::move(input::parse_yaml(fmt::format("[{}]", fmt::join(lines, ", ")), "<hunt>").items(),
                    std::back_inserter(entries));
  std::ranges::stable_sort(entries, {},
                           [](const Value& entry) { return entry.at("at").quantity(input::Unit::time); });
  Value scenario = with_seed(base, drawn.seed).with("timeline", base.at("timeline").with_items(entries));
  if (!drawn.duration) return scenario;
  // `measure_from` defaults to half of the duration, and must not move when the run is cut short.
  if ((plan.problem == entrain::Problem::clock || plan.output.target) && !base.at("measure_from"))
    scenario = scenario.with("measure_from", number(plan.output.measure_from));
  return scenario.with("duration", number(*drawn.duration));
}

}  // namespace entrain::hunt
