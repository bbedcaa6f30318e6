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
  return scenario::tune_keys().read(section);
}

}  // namespace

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
