// Guesses whether a table is an adjacency list, from its comments, its colons and the names that its rows
// share. "0 1 3" is also an edge with a weight, so only a sure sign lets a file be read this way unasked.
#include <algorithm>
#include <map>
#include <set>

#include "coordinator/input/text.hpp"
#include "coordinator/topology/formats/formats.hpp"

namespace entrain::topology {
namespace {

using Names = std::vector<std::string>;

bool is_name(const std::string& cell) {
  return !cell.starts_with('{') &&
         (!input::parse_decimal(cell) || cell.find_first_not_of("0123456789") == std::string::npos);
}

// Whether each node has one row, and no row has a fraction, attributes or a neighbour twice.
bool could_list_neighbours(Rows rows) {
  std::set<std::string_view> nodes;
  return std::ranges::all_of(rows, [&](const Row& row) {
    const auto neighbours = std::span(row.cells).subspan(1);
    return nodes.insert(row.cells[0]).second && std::ranges::all_of(row.cells, is_name) &&
           std::set<std::string_view>(neighbours.begin(), neighbours.end()).size() == neighbours.size();
  });
}

// Whether each neighbour lists the node in turn. That tells an adjacency list of three columns from weighted
// edges.
bool lists_back(const std::map<std::string, Names>& neighbours) {
  return std::ranges::all_of(neighbours, [&](const auto& entry) {
    return std::ranges::all_of(entry.second, [&](const std::string& other) {
      const auto back = neighbours.find(other);
      return back != neighbours.end() && std::ranges::count(back->second, entry.first) > 0;
    });
  });
}

// Finds the first row that starts with a name that a later row also has. The rows above it are titles or
// headings.
std::optional<std::size_t> first_listing(const std::vector<Row>& rows) {
  constexpr std::size_t kMostTitles = 5;
  for (std::size_t first = 0; first < std::min(rows.size(), kMostTitles); ++first) {
    if (input::starts_like_number(rows.back().cells[0]) && !input::starts_like_number(rows[first].cells[0]))
      continue;
    const auto names = std::span(rows[first].cells).first(std::min<std::size_t>(rows[first].cells.size(), 2));
    const auto has_one = [&](const Row& row) {
      return std::ranges::find_first_of(row.cells, names) != row.cells.end();
    };
    if (std::ranges::any_of(std::span(rows).subspan(first + 1), has_one)) return first;
  }
  return std::nullopt;
}

bool has_zero_diagonal(const Table& table) {
  for (std::size_t i = 0; i < table.head().size(); ++i) {
    if (table.head()[i].cell(i) != "0") return false;
  }
  return table.head().size() == table.width();
}

}  // namespace

Likeness adjacency_list_likeness(const Table& table) {
  const std::optional<std::size_t> listing = first_listing(table.head());
  const std::size_t first = listing.value_or(0);
  const auto head = table.head_from(first);
  // NetworkX writes the date in a comment above an adjacency list.
  const auto dates_it = [](std::string_view comment) { return comment.starts_with("GMT "); };
  const auto has_colon = [](const Row& row) { return node_and_neighbours(row) != row.cells; };
  if (std::ranges::any_of(table.comments(), dates_it) || std::ranges::all_of(head, has_colon))
    return Likeness::certain;
  const auto [narrowest, widest] =
      std::ranges::minmax_element(head, {}, [](const Row& row) { return row.cells.size(); });
  const std::size_t width = widest->cells.size();
  if (width < 3 || !could_list_neighbours(head) || has_zero_diagonal(table)) return Likeness::none;
  std::map<std::string, Names> neighbours;
  std::set<std::string> ends;  // the agents, if the rows are edges
  bool repeated = false;
  table.for_each(first, [&](const Row& row) {
    repeated =
        repeated || !neighbours.try_emplace(row.cells[0], row.cells.begin() + 1, row.cells.end()).second;
    if (!repeated) ends.insert({row.cells[0], std::string(row.cell(1))});
  });
  std::size_t later = 0;
  std::size_t later_agents = 0;
  for (const auto& [node, names] : neighbours) {
    for (std::size_t i = 1; i < names.size(); ++i, ++later) later_agents += ends.count(names[i]);
  }
  const bool ragged = narrowest->cells.size() < width;
  const bool words = !input::parse_decimal(widest->cells[2]);
  // A wide first row would otherwise pass for a title.
  bool possible = ragged && width > 3 && listing && widest == head.begin();
  if (later_agents > 0) possible = ragged && (words || width > 3);
  if (later_agents == later) possible = ragged || words || width > 3 || lists_back(neighbours);
  return possible && !repeated ? Likeness::possible : Likeness::none;
}

}  // namespace entrain::topology
