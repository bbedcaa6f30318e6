#pragma once

#include "coordinator/input/value.hpp"
#include "coordinator/topology/graph.hpp"

namespace entrain::topology {

// The undirected graph that a `generate:` map describes. Each `attempt` is an independent draw.
Graph generate(const input::Value& recipe, std::uint64_t seed, std::uint64_t attempt);

// The recipe with its own `seed`, if it draws anything, so that it no longer depends on the scenario's.
input::Value with_seed(const input::Value& recipe, std::uint64_t seed);

}  // namespace entrain::topology
