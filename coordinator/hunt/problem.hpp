// A scenario with its `hunt:` section, once it is checked, and the cases that are made of it.
#pragma once

#include <optional>

#include "coordinator/hunt/fault.hpp"

namespace entrain::hunt {

// The scenario with drawn faults added to its own timeline.
struct Case {
  std::uint64_t seed = 0;
  std::vector<Fault> faults;
  std::optional<double> duration;  // if it was cut short

  bool operator==(const Case&) const = default;
};

struct Problem {
  // Throws InputError.
  explicit Problem(const input::Value& scenario);

  // The scenario's own plan with another seed, which may change its network.
  [[nodiscard]] Plan plan_with(std::uint64_t seed) const;
  // `unfaulted` is plan_with() the case's seed.
  [[nodiscard]] input::Value scenario_of(const Case& drawn, const Plan& unfaulted) const;

  input::Value base;  // without the sections of `hunt`, `sweep` and `tune`
  Plan plan;          // of `base`, and with the warnings about the hunt
  std::vector<Fault::Kind> kinds;
  std::size_t at_most;
  Interval between;
  std::vector<std::string> spare;  // names
  std::size_t runs;
};

// The seed and the case of one run depend only on the scenario and on `run`. Runs count from 1.
std::uint64_t seed_of_run(const Problem& problem, std::size_t run);
Case draw_case(const Problem& problem, const Plan& unfaulted, std::size_t run);

}  // namespace entrain::hunt
