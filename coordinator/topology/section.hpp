// The parts of the `topology:` section: its keys, and the graphs that its sources give.
#pragma once

#include "coordinator/input/keys.hpp"
#include "coordinator/topology/graph.hpp"

namespace entrain::topology {

const input::Keys& topology_keys();

// Parts of that table, which stand beside the code that they choose from.
const input::Keys& generator_keys();
std::vector<std::string_view> format_names();
// The keys under `columns`, for a graph file and for a file of positions.
const input::Keys& edge_column_keys();
const input::Keys& position_column_keys();

// The graphs of a section with `paper`, `matrix`, `edges`, `file` and `positions`.
Graph paper_graph(const input::Value& section);
Graph listed_matrix(const input::Value& section);
Graph listed_edges(const input::Value& section);
Graph read_graph_file(const input::Value& section);
Graph read_positions(const input::Value& section);

// Applies `names` and `coordinates`, where the section has them.
void name_and_place(Graph& graph, const input::Value& section);

// The undirected graph that a `generate:` map describes. Each `attempt` is an independent draw.
Graph generate(const input::Value& recipe, std::uint64_t seed, std::uint64_t attempt);

// The recipe with its own `seed`, if it draws anything, so that it no longer depends on the scenario's.
input::Value with_seed(const input::Value& recipe, std::uint64_t seed);

}  // namespace entrain::topology
