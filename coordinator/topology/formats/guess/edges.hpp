// Guesses where the edges of a table start and which columns hold what, from its headings and its first rows.
#pragma once

#include "coordinator/input/columns.hpp"
#include "coordinator/topology/formats/formats.hpp"

namespace entrain::topology {

struct Ends {
  std::size_t source;
  std::size_t target;
};

struct EdgeColumns {
  std::size_t first_row = 0;  // in Table::head()
  input::Columns all;
  Ends ends{0, 1};
  std::vector<std::pair<std::size_t, Role>> facts;
  std::optional<std::size_t> type;  // Gephi's "Directed" or "Undirected"
  std::optional<bool> arrows;       // whether the file's comments call the graph directed
};

// Doubts about the first rows become warnings in `builder`. The ignored columns are recorded there too.
EdgeColumns guess_edge_columns(const Table& table, const GraphFile& file, GraphBuilder& builder);

// Finds the columns under a known pair of headings, such as source and target. Pairs such as u and v may also
// be the names of agents, so they count only if `doubtful` is set.
std::optional<Ends> headed_ends(const std::vector<std::string>& cells, bool doubtful);
// Whether the first heading is a target's and the second a source's, as dst_mac and src_mac are.
bool run_backwards(std::string_view first, std::string_view second);
// Whether this heading and the next, and no third, are one word numbered or marked as two ends: bus0 and
// bus1, from_bus and to_bus.
bool are_twins(const std::vector<std::string>& cells, std::size_t first);
// Whether the heading is that of a column which names or numbers the rows, such as id, name or line.
bool names_rows(std::string_view heading);

// The position in Table::head() of the first edge, for a table whose ends are headed or come first.
std::size_t first_edge(const Table& table);
// Returns the row or the comment above head()[first_row] in lower case, if it holds the columns' headings.
std::vector<std::string> headings_of(const Table& table, std::size_t first_row);
// Whether the comments of a SNAP or KONECT file call the graph directed. Returns nothing if they do not say.
std::optional<bool> declared_arrows(const Table& table);

// Returns the number of distinct values that two columns share, divided by the number in the richer column.
double overlap(Rows rows, std::size_t one, std::size_t other);

// Throws InputError if another delimiter fits as well: "Oslo,r1 Oslo,r2 2" splits at its commas and at its
// spaces.
void require_one_delimiter(const Table& table, Rows edges, bool headed, const GraphFile& file);

// Whether the first of a table's columns without headings may be an id or a time.
bool second_and_third_may_be_ends(const Table& table, Rows edges);

}  // namespace entrain::topology
