#include "coordinator/tune/problem.hpp"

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
  return section.keys({"over", "minimise", "weights", "subject_to", "repeat", "trials"});
}

}  // namespace

Problem::Problem(const Value& scenario, const study::Settings& held)
    : section(section_of(scenario)),
      base(scenario.without("tune").without("sweep")),
      goal(section),
      space(section.at("over"), base, held),
      first_seed(seed_of(base)),
      repeat(section.at("repeat") ? section.at("repeat").whole(1, 1000) : 8),
      trials(section.at("trials") ? section.at("trials").whole(4, 2000) : 32 * space.knobs().size()) {}

}  // namespace entrain::tune
