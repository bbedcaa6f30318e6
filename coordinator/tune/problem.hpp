// A scenario with a `tune:` section, once it is checked.
#pragma once

#include "coordinator/tune/goal.hpp"
#include "coordinator/tune/space.hpp"

namespace entrain::tune {

struct Problem {
  // Throws InputError.
  Problem(const input::Value& scenario, const study::Settings& held);

  input::Value section;
  input::Value base;  // without that section, or `sweep`
  Goal goal;
  Space space;
  std::uint64_t first_seed;
  std::size_t repeat;
  std::size_t trials;
};

}  // namespace entrain::tune
