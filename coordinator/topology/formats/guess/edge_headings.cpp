// Guesses which rows of an edge list are titles, headings and edges, from known pairs of headings and from
// whether a row's names come again further down.
#include <algorithm>
#include <span>

#include "coordinator/input/text.hpp"
#include "coordinator/topology/formats/guess/edges.hpp"

namespace entrain::topology {
namespace {

using input::starts_like_number;

// These pairs of headings name the two ends of an edge. The first kSure pairs can mean nothing else.
using Pair = std::pair<std::string_view, std::string_view>;
constexpr auto kPairs = std::to_array<Pair>({{"source", "target"},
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

// Removes spaces, _, - and dots from a heading, and a final "id", "node", "name" or "vertex". So "From Node
// ID" and "from" become the same word.
std::string squeezed(std::string_view heading) {
  std::string word = input::lower(heading);
  std::erase_if(word,
                [](char letter) { return letter == ' ' || letter == '_' || letter == '-' || letter == '.'; });
  for (const std::string_view suffix : {"id", "node", "name", "vertex"}) {
    if (word.ends_with(suffix)) word.erase(word.size() - suffix.size());
  }
  return word;
}

bool names_an_end(std::string_view heading) {
  const std::string word = squeezed(heading);
  return std::ranges::any_of(kPairs,
                             [&](const Pair& pair) { return word == pair.first || word == pair.second; });
}

// Whether one of the row's first two cells names an agent in a later row.
bool is_linked(const Table& table, std::size_t index) {
  const std::vector<std::string>& cells = table.head()[index].cells;
  if (cells.size() < 2) return false;
  return std::ranges::any_of(table.head_from(index + 1), [&](const Row& later) {
    if (later.cells.size() < 2 || later.cells == cells) return false;
    return std::find_first_of(cells.begin(), cells.begin() + 2, later.cells.begin(),
                              later.cells.begin() + 2) != cells.begin() + 2;
  });
}

// Whether a blank line follows the row, while the next two rows have none between them.
bool stands_apart(const Table& table, std::size_t index) {
  const auto rows = table.head_from(index);
  return rows.size() > 2 && rows[1].line > rows[0].line + 1 && rows[2].line == rows[1].line + 1 &&
         is_linked(table, index + 1);
}

// Whether the row is like "line,bus0,bus1" or "id,von,nach", with words that no later row has.
bool heads_ids_and_ends(const Table& table, std::size_t index) {
  const std::vector<std::string>& cells = table.head()[index].cells;
  if (cells.size() < 3 || index + 1 == table.head().size() || input::contains_any(cells[0], "0123456789") ||
      std::ranges::any_of(cells, starts_like_number) || !(names_rows(cells[0]) || are_twins(cells, 1))) {
    return false;
  }
  return std::ranges::none_of(table.head_from(index + 1), [&](const Row& later) {
    return later.cells != cells &&
           std::ranges::find_first_of(later.cells, std::span(cells).first(3)) != later.cells.end();
  });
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
  if (heads_ids_and_ends(table, index)) return false;
  if (!linked && !starts_like_number(cells[0]) && stands_apart(table, index)) return false;
  if (usual_width && fits(0) && fits(1) && fits(2)) return true;
  if (starts_like_number(cells[0]) && starts_like_number(cells[1]) && table.is_numeric(0)) return true;
  return linked &&
         (usual_width || (fits(0) && fits(1) && cells.size() <= std::max<std::size_t>(table.width(), 3)));
}

bool starts_with_row_numbers(const Table& table, std::size_t first_row) {
  std::size_t number = table.head()[first_row].cells[0] == "0" ? 0 : 1;
  return std::ranges::all_of(table.head_from(first_row), [&](const Row& row) {
    const bool third_is_weight = row.cells.size() == 3 && input::contains_any(row.cells[2], ".,");
    return row.cells[0] == std::to_string(number++) && !third_is_weight;
  });
}

}  // namespace

std::optional<Ends> headed_ends(const std::vector<std::string>& cells, bool doubtful) {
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

bool run_backwards(std::string_view first, std::string_view second) {
  const auto has = [](std::string_view heading, std::string_view word) {
    return heading.starts_with(word) || input::has_word(heading, {word});
  };
  return std::ranges::any_of(std::span(kPairs).first(kSure), [&](const Pair& pair) {
    return has(first, pair.second) && has(second, pair.first);
  });
}

bool are_twins(const std::vector<std::string>& cells, std::size_t first) {
  static constexpr auto kMarks = std::to_array<Pair>({{"0", "1"},
                                                      {"1", "2"},
                                                      {"a", "b"},
                                                      {"i", "j"},
                                                      {"f", "t"},
                                                      {"from", "to"},
                                                      {"source", "target"},
                                                      {"src", "dst"}});
  if (first + 1 >= cells.size() || starts_like_number(cells[first])) return false;
  const std::string one = input::lower(cells[first]);
  const std::string other = input::lower(cells[first + 1]);
  return std::ranges::any_of(kMarks, [&](const Pair& marks) {
    if (one.size() < marks.first.size() + 2) return false;
    const std::string head = one.substr(0, one.size() - marks.first.size());
    const std::string tail = one.substr(marks.first.size());
    if (one.starts_with(marks.first) && other == std::string(marks.second) + tail) return true;
    const auto in_series = [&](const std::string& cell) {
      return cell.size() == one.size() && input::lower(cell).starts_with(head);
    };
    return one.ends_with(marks.first) && other == head + std::string(marks.second) &&
           std::ranges::count_if(cells, in_series) <= 2;
  });
}

bool names_rows(std::string_view heading) {
  return input::has_word(input::lower(heading),
                         {"id", "name", "index", "no", "nr", "key", "line", "link", "edge", "branch", "row"});
}

std::size_t first_edge(const Table& table) {
  const std::vector<Row>& head = table.head();
  // No row above a sure pair of headings is an edge, even if it is a title that looks like one.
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
             "expected edges, one a row, such as 'a b' or 'a,b,0.5'; if this is another format, name it with "
             "`format`");
}

std::vector<std::string> headings_of(const Table& table, std::size_t first_row) {
  const auto any = [](std::string_view) { return true; };
  if (first_row > 0) {
    const Row& above = table.head()[first_row - 1];
    std::vector<std::string> cells = above.cells;
    // R, and pandas when it prints, leave out the heading of their row numbers.
    if (cells.size() + 1 == table.width() && headed_ends(cells, true) &&
        starts_with_row_numbers(table, first_row)) {
      cells.emplace(cells.begin());
    }
    const std::optional<Ends> ends = headed_ends(cells, false);
    // If spaces are the delimiter, "delay (ms)" is two cells.
    if (ends && cells.size() > table.width() &&
        (cells.back().starts_with('(') || cells.back().starts_with('['))) {
      if (std::vector<std::string> joined = table.headings(first_row, table.width(), any);
          headed_ends(joined, false))
        return joined;
    }
    const bool spaced = table.delimiter() == input::kSpaces;
    const bool is_title = spaced && !headed_ends(cells, true) && stands_apart(table, first_row - 1);
    bool heads = !is_title;
    // The last columns may be empty in most rows, or have no heading.
    if (cells.size() > table.width())
      heads = table.width() > 2 ? ends || !spaced : ends && (cells.size() == 3 || !spaced);
    if (cells.size() < table.width()) heads = ends && ends->source > 0 && ends->target == ends->source + 1;
    if (heads) return input::lower_each(cells);
  }
  std::vector<std::string> cells = table.headings(0, table.width(), names_an_end);
  return headed_ends(cells, true) ? cells : std::vector<std::string>();
}

std::optional<bool> declared_arrows(const Table& table) {
  for (const std::string_view comment : table.comments()) {
    const std::string text = input::lower(comment);
    if (text.starts_with("directed graph") || text.starts_with("asym ")) return true;
    if (text.starts_with("undirected graph") || text.starts_with("sym ")) return false;
  }
  return std::nullopt;
}

bool declares_edges(const Table& table) {
  if (declared_arrows(table) || headed_ends(headings_of(table, 0), false)) return true;
  const std::vector<std::string>& first = table.head()[0].cells;
  if (first.size() > 3 && (are_twins(first, 0) || are_twins(first, 1))) return true;
  if (first.size() <= 4 && headed_ends(first, false)) return true;
  return std::ranges::any_of(table.top(10), [](const Row& row) {
    return !row.cells[0].empty() && headed_ends(row.cells, row.cells.size() <= 3);
  });
}

}  // namespace entrain::topology
