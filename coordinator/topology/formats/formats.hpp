// The readers of graph files. Each throws InputError with file and line.
#pragma once

#include "coordinator/input/value.hpp"
#include "coordinator/topology/formats/builder.hpp"

namespace entrain::input {
class Table;
}

namespace entrain::topology {

inline constexpr std::size_t kMaxFileBytes = std::size_t{256} << 20;

// The graphs of a `topology:` section with `file` and with `positions`.
Graph read_graph_file(const input::Value& section);
Graph read_positions(const input::Value& section);

Graph read_graphml(const GraphFile& file);
Graph read_gml(const GraphFile& file);
Graph read_dot(const GraphFile& file);
Graph read_matrix_market(const GraphFile& file);
Graph read_edge_list(const GraphFile& file);
Graph read_matrix(const GraphFile& file);

// Whether the text is a matrix in brackets, as MATLAB, NumPy and JSON write it.
bool has_bracketed_matrix(std::string_view text);
// Such a matrix as plain lines of cells. A row that shares a line with the one before moves down.
std::string without_brackets(const GraphFile& file);

// What a table's shape says of its being an adjacency matrix.
enum class Likeness { none, possible, certain };
Likeness matrix_likeness(const input::Table& table);
// Whether a table has headings for both ends of an edge, or a comment that only edge lists have.
bool declares_edges(const input::Table& table);

}  // namespace entrain::topology
