#include "coordinator/topology/formats/edge_columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <span>

#include "coordinator/input/text.hpp"
#include "coordinator/topology/formats/formats.hpp"

namespace entrain::topology {
namespace {

using input::Row;
using input::starts_like_number;
using input::Table;

struct Ends {
  std::size_t source;
  std::size_t target;
};

// Only its letters and digits, so that "From Node ID" and "from_node_id" are one heading.
std::string squeezed(std::string_view heading) {
  std::string word = input::lower(heading);
  std::erase_if(word,
                [](char letter) { return letter == ' ' || letter == '_' || letter == '-' || letter == '.'; });
  for (const std::string_view suffix : {"id", "node", "name", "vertex"}) {
    if (word.ends_with(suffix)) word.resize(word.size() - suffix.size());
  }
  return word;
}

// Pairs such as u and v may as well be the names of agents, so they count only if `doubtful` ones do.
std::optional<Ends> headed_ends(const std::vector<std::string>& cells, bool doubtful) {
  using Pair = std::pair<std::string_view, std::string_view>;
  static constexpr auto kPairs = std::to_array<Pair>({{"source", "target"},
                                                      {"source", "destination"},
                                                      {"source", "dest"},
                                                      {"from", "to"},
                                                      {"src", "dst"},
                                                      {"src", "dest"},
                                                      {"src", "tgt"},
                                                      {"src", "trg"},
                                                      {"sender", "receiver"},
                                                      {"origin", "destination"},
                                                      {"endnodes1", "endnodes2"},
                                                      {"parent", "child"},
                                                      {"tail", "head"},
                                                      {"tx", "rx"},
                                                      {"node1", "node2"},
                                                      {"nodea", "nodeb"},
                                                      {"id1", "id2"},
                                                      {"u", "v"},
                                                      {"i", "j"},
                                                      {"v1", "v2"},
                                                      {"start", "end"}});
  constexpr std::size_t kSure = 14;
  std::vector<std::string> words(cells.size());
  std::ranges::transform(cells, words.begin(), squeezed);
  const auto place = [&](std::string_view word) {
    return static_cast<std::size_t>(std::ranges::find(words, word) - words.begin());
  };
  for (const auto& [source, target] : std::span(kPairs).first(doubtful ? kPairs.size() : kSure)) {
    if (place(source) < words.size() && place(target) < words.size())
      return Ends{place(source), place(target)};
  }
  return std::nullopt;
}

// Whether one of the row's first two cells names an agent in a later row.
bool is_linked(const Table& table, std::size_t index) {
  const std::vector<std::string>& cells = table.head()[index].cells;
  if (cells.size() < 2) return false;
  return std::ranges::any_of(std::span(table.head()).subspan(index + 1), [&](const Row& later) {
    if (later.cells.size() < 2 || later.cells == cells) return false;
    return std::find_first_of(cells.begin(), cells.begin() + 2, later.cells.begin(),
                              later.cells.begin() + 2) != cells.begin() + 2;
  });
}

// Whether a blank line follows the row, where none parts the next two.
bool stands_apart(const Table& table, std::size_t index) {
  const auto rows = std::span(table.head()).subspan(index);
  return rows.size() > 2 && rows[1].line > rows[0].line + 1 && rows[2].line == rows[1].line + 1 &&
         is_linked(table, index + 1);
}

bool is_edge(const Table& table, std::size_t index) {
  const std::vector<std::string>& cells = table.head()[index].cells;
  if (cells.size() < 2 || input::numbers_columns(table.head()[index])) return false;
  if (cells[0].empty())
    return is_linked(table, index) && !table.head().back().cells[0].empty() && !headed_ends(cells, false);
  const auto fits = [&](std::size_t column) {
    return column >= cells.size() || !table.is_numeric(column) || starts_like_number(cells[column]);
  };
  const bool linked = is_linked(table, index);
  const bool usual_width = cells.size() == table.width();
  if (!linked && index + 1 < table.head().size() && headed_ends(cells, true)) return false;
  if (!linked && !starts_like_number(cells[0]) && stands_apart(table, index)) return false;
  if (usual_width && fits(0) && fits(1) && fits(2)) return true;
  if (starts_like_number(cells[0]) && starts_like_number(cells[1]) && table.is_numeric(0)) return true;
  return linked &&
         (usual_width || (fits(0) && fits(1) && cells.size() <= std::max<std::size_t>(table.width(), 3)));
}

std::size_t first_edge(const Table& table) {
  const std::vector<Row>& head = table.head();
  // Nothing above sure headings is an edge, however a title happens to be worded.
  for (std::size_t index = 0; index + 1 < std::min<std::size_t>(head.size(), 10); ++index) {
    if (head[index].cells.size() >= table.width() && headed_ends(head[index].cells, false) &&
        !is_edge(table, index)) {
      return index + 1;
    }
    if (is_edge(table, index) && is_linked(table, index)) break;
  }
  for (std::size_t index = 0; index < head.size(); ++index) {
    if (is_edge(table, index)) return index;
  }
  table.fail(head.front(),
             "expected edges, one a row, such as 'a b' or 'a,b,0.5'; if this is another format, "
             "name it with `format`");
}

bool starts_with_row_numbers(const Table& table, std::size_t first_row) {
  std::size_t number = table.head()[first_row].cells[0] == "0" ? 0 : 1;
  return std::ranges::all_of(std::span(table.head()).subspan(first_row), [&](const Row& row) {
    const bool third_is_weight =
        row.cells.size() == 3 && row.cells[2].find_first_of(".,") != std::string::npos;
    return row.cells[0] == std::to_string(number++) && !third_is_weight;
  });
}

// The row or the comment above the edges, if it heads their columns.
std::vector<std::string> headings_of(const Table& table, std::size_t first_row) {
  if (first_row > 0) {
    std::vector<std::string> cells = table.head()[first_row - 1].cells;
    // R, and pandas when it prints, leave out the heading of their row numbers.
    if (cells.size() + 1 == table.width() && headed_ends(cells, true) &&
        starts_with_row_numbers(table, first_row)) {
      cells.emplace(cells.begin());
    }
    const bool heads =
        cells.size() == table.width() || (cells.size() > table.width() && headed_ends(cells, false) &&
                                          (cells.size() == 3 || table.width() > 2));
    if (heads) {
      std::ranges::transform(cells, cells.begin(), input::lower);
      return cells;
    }
  }
  std::vector<std::string> cells = table.headings(0, table.width(), [](std::string_view) { return true; });
  return headed_ends(cells, true) ? cells : std::vector<std::string>();
}

// What SNAP's and KONECT's first comments say about direction.
std::optional<bool> declared_arrows(const Table& table) {
  for (const std::string_view comment : table.comments()) {
    const std::string text = input::lower(comment);
    if (text.starts_with("directed graph") || text.starts_with("asym ")) return true;
    if (text.starts_with("undirected graph") || text.starts_with("sym ")) return false;
  }
  return std::nullopt;
}

void find_attributes(EdgeColumns& columns, const Table& table, bool ends_headed, GraphBuilder& builder) {
  const std::size_t third = std::max(columns.source, columns.target) + 1;
  const Row& first = table.head()[columns.first_row];
  for (std::size_t column = 0; column < columns.headings.size(); ++column) {
    const std::string& heading = columns.headings[column];
    if (heading == "type") columns.type = column;
    if (heading == "weight" || (!columns.weight && (heading == "w" || heading == "value")))
      columns.weight = column;
  }
  if (columns.weight || (third < columns.headings.size() && EdgeFacts().set(columns.headings[third], "")))
    return;
  if (!ends_headed || third >= columns.headings.size()) {
    columns.weight = third;
    if (table.width() > third + 1)
      builder.warn(first.line,
                   "the column after the two ends is read as the weight, and later ones are ignored");
  } else if (table.is_numeric(third)) {
    builder.warn(first.line, fmt::format("the column {} is ignored; head it `weight` if it holds the weights",
                                         input::excerpt(columns.headings[third])));
  }
}

void warn_of_lone_numbers(const EdgeColumns& columns, const Table& table, GraphBuilder& builder) {
  for (const Row& row : std::span(table.head()).first(columns.first_row)) {
    if (row.cells.size() == 1 && input::parse_decimal(row.cells[0])) {
      builder.warn(row.line, "a lone number above the edges is read as a count, not as a node");
    }
  }
}

}  // namespace

bool declares_edges(const Table& table) {
  if (declared_arrows(table) || headed_ends(headings_of(table, 0), false)) return true;
  const auto top = std::span(table.head()).first(std::min<std::size_t>(table.head().size(), 10));
  return std::ranges::any_of(top,
                             [](const Row& row) {
                               return !row.cells[0].empty() && headed_ends(row.cells, row.cells.size() <= 3);
                             }) ||
         (top[0].cells.size() <= 4 && headed_ends(top[0].cells, false));
}

EdgeColumns find_edge_columns(const Table& table, GraphBuilder& builder) {
  EdgeColumns columns{.first_row = first_edge(table), .arrows = declared_arrows(table).value_or(false)};
  columns.headings = headings_of(table, columns.first_row);
  const std::optional<Ends> ends = headed_ends(columns.headings, true);
  // pandas and R put the row numbers first, under an empty heading.
  const std::size_t start = columns.headings.size() > 2 && columns.headings[0].empty() ? 1 : 0;
  columns.source = ends ? ends->source : start;
  columns.target = ends ? ends->target : start + 1;
  columns.most_cells = std::max({table.width(), columns.headings.size(), start + 3});
  find_attributes(columns, table, ends.has_value(), builder);
  warn_of_lone_numbers(columns, table, builder);
  return columns;
}

}  // namespace entrain::topology
