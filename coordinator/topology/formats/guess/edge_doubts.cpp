// Guesses whether a table of edges could be read with another delimiter or with other columns as its ends.
//
// The evidence is that the two ends of a network's edges hold the same names, and other columns do not. Stars
// and bipartite graphs break that rule, so it never chooses a reading: it only makes Entrain ask.
#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "coordinator/input/error.hpp"
#include "coordinator/topology/formats/guess/edges.hpp"

namespace entrain::topology {
namespace {

std::set<std::string_view> values_in(Rows rows, std::size_t column) {
  std::set<std::string_view> values;
  for (const Row& row : rows) values.insert(row.cell(column));
  values.erase("");
  return values;
}

bool mostly_holds(Rows rows, std::size_t column, char mark) {
  const auto holds = [&](const Row& row) { return row.cell(column).find(mark) != std::string_view::npos; };
  return 2 * std::ranges::count_if(rows, holds) > std::ssize(rows);
}

std::string delimiter_setting(char delimiter) {
  if (delimiter == '\t') return "`delimiter: tab`";
  return delimiter == input::kSpaces ? "`delimiter: space`" : fmt::format("`delimiter: \"{}\"`", delimiter);
}

std::optional<Table> split_at(char delimiter, const GraphFile& file) {
  try {
    return Table(file.text, file.name, delimiter);
  } catch (const InputError&) {
    return std::nullopt;
  }
}

}  // namespace

double overlap(Rows rows, std::size_t one, std::size_t other) {
  const std::set<std::string_view> first = values_in(rows, one);
  const std::set<std::string_view> second = values_in(rows, other);
  const auto common =
      std::ranges::count_if(first, [&](std::string_view value) { return second.contains(value); });
  return static_cast<double>(common) /
         static_cast<double>(std::max({first.size(), second.size(), std::size_t{1}}));
}

void require_one_delimiter(const Table& table, Rows edges, bool headed, const GraphFile& file) {
  if (file.delimiter || overlap(edges, 0, 1) > 0) return;
  const bool odd_third = !headed && table.width() > 2 && !table.is_numeric(2);
  for (const char mark : input::kDelimiters) {
    const bool in_first = mostly_holds(edges, 0, mark);
    const bool in_second = mostly_holds(edges, 1, mark);
    if (mark == table.delimiter() || (!in_first && !in_second)) continue;
    const std::optional<Table> other = split_at(mark, file);
    if (!other || other->width() < 2) continue;
    // "x,1 hub 5" may end in a weight; "Node 1,Node 2" has two names of one kind.
    const bool finds_weights = other->is_numeric(2) && !table.is_numeric(2) && in_first != in_second;
    if (overlap(other->head(), 0, 1) == 0 && !odd_third && !finds_weights) continue;
    table.fail(edges[0], "the cells may be {} or {}; set {} or {}", input::parted_by(mark),
               input::parted_by(table.delimiter()), delimiter_setting(mark),
               delimiter_setting(table.delimiter()));
  }
}

bool second_and_third_may_be_ends(const Table& table, Rows edges) {
  if (table.width() < 3 || overlap(edges, 1, 2) < 0.5) return false;
  const bool words = !table.is_numeric(1) && !table.is_numeric(2);
  // A weight soon equals an agent's number by chance, but edges seldom join an agent to itself.
  const bool has_loop = std::ranges::any_of(edges, [](const Row& row) { return row.cell(1) == row.cell(2); });
  const std::size_t firsts = values_in(edges, 0).size();
  if (overlap(edges, 0, 1) == 0) return words || (!has_loop && firsts > 1);
  // Numeric row ids overlap with the agents' numbers. But each row has its own id, and there are more ids
  // than agents.
  std::set<std::string_view> names = values_in(edges, 1);
  names.merge(values_in(edges, 2));
  return firsts == edges.size() && !has_loop && edges.size() > names.size();
}

}  // namespace entrain::topology
