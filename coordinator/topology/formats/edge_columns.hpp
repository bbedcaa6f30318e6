// Where an edge list starts, and which of its columns hold what.
#pragma once

#include "coordinator/input/table.hpp"
#include "coordinator/topology/formats/builder.hpp"

namespace entrain::topology {

struct EdgeColumns {
  std::size_t first_row = 0;  // in Table::head()
  std::vector<std::string> headings;
  std::size_t source = 0;
  std::size_t target = 1;
  std::optional<std::size_t> weight;
  std::optional<std::size_t> type;  // Gephi's "Directed" or "Undirected"
  std::size_t most_cells = 0;
  bool arrows = false;
};

// Doubts about the first rows become warnings of `builder`.
EdgeColumns find_edge_columns(const input::Table& table, GraphBuilder& builder);

}  // namespace entrain::topology
