// Graphs that a scenario spells out. Each function takes the whole `topology:` section.
#pragma once

#include "coordinator/input/value.hpp"
#include "coordinator/topology/graph.hpp"

namespace entrain::topology {

Graph paper_graph(const input::Value& section);
Graph listed_matrix(const input::Value& section);
Graph listed_edges(const input::Value& section);

// Applies `names` and `coordinates`, where the section has them.
void name_and_place(Graph& graph, const input::Value& section);

}  // namespace entrain::topology
