// Wraps NLopt's Subplex method, which finds a local minimum near its start by comparing values alone.
#pragma once

#include <functional>

#include "coordinator/tune/space.hpp"

namespace entrain::tune {

// Calls `function` on points between `low` and `high`, until it returns nothing or the points stop moving.
using Objective = std::function<std::optional<double>(const Point&)>;
void run_subplex(Point start, const Point& low, const Point& high, const Point& step,
                 const Objective& function);

}  // namespace entrain::tune
