#pragma once

#include "coordinator/input/value.hpp"
#include "coordinator/topology/graph.hpp"

namespace entrain::topology {

// An edge between every two points at most `range` apart. Fails at `key` if they are too many.
std::vector<Edge> edges_in_range(const std::vector<Point>& points, double range, const input::Value& key);

}  // namespace entrain::topology
