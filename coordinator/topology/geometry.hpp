#pragma once

#include "coordinator/input/value.hpp"
#include "coordinator/topology/graph.hpp"

namespace entrain::topology {

// An edge between every two points at most `range` apart, or nothing if those are more than a network can
// have.
std::optional<std::vector<Edge>> edges_in_range(const std::vector<Point>& points, double range);
// Makes those the graph's edges. Fails at `key` if they are too many.
void link_in_range(Graph& graph, double range, const input::Value& key);

}  // namespace entrain::topology
