// Guesses whether a table is a matrix and which of its cells are labels, from its shape and from how its
// first row and first column agree.
#include <algorithm>
#include <numeric>
#include <set>
#include <span>

#include "coordinator/input/text.hpp"
#include "coordinator/topology/formats/guess/layouts.hpp"

namespace entrain::topology {
namespace {

using Labels = std::vector<std::string>;

bool is_entry(const std::string& cell) {
  return input::parse_decimal(cell) || truth_of(cell);
}

Labels labels_of(std::span<const std::string> cells) {
  Labels labels(cells.size());
  std::ranges::transform(cells, labels.begin(), clean_name);
  return labels;
}

// Whether the labels count up from 0 or from 1.
bool counts_up(const Labels& labels) {
  return input::counts_from(0, labels) || input::counts_from(1, labels);
}

bool same_set(Labels one, Labels other) {
  std::ranges::transform(one, one.begin(), input::composed);
  std::ranges::transform(other, other.begin(), input::composed);
  std::ranges::sort(one);
  std::ranges::sort(other);
  return one == other;
}

// Whether the first row and the first column are labels. They are equal in any symmetric matrix too, so they
// must also be free of repeats and of fractions.
bool label_each_other(const Labels& one, const Labels& other) {
  const auto is_fraction = [](const std::string& label) {
    return is_entry(label) && input::contains_any(label, ".,/");
  };
  return same_set(one, other) && std::set(one.begin(), one.end()).size() == one.size() &&
         std::ranges::none_of(one, is_fraction);
}

// Whether the first row of numbers labels the columns. `firsts` are the first cells of it and the rows below.
bool is_numbered_heading(const Row& row, const Labels& firsts, std::size_t width) {
  const bool has_corner = row.cells.size() == width && firsts.size() == width;
  if (has_corner && is_entry(row.cells[0])) return false;
  const Labels labels = labels_of(std::span(row.cells).subspan(has_corner ? 1 : 0));
  return counts_up(labels) || label_each_other(labels, {firsts.begin() + 1, firsts.end()});
}

}  // namespace

// A row that is mostly numbers counts, so that typos are reported.
MatrixLayout guess_matrix_layout(const Table& table) {
  const std::vector<Row>& head = table.head();
  const auto is_data = [&](const Row& row) {
    const auto numbers =
        static_cast<std::size_t>(std::count_if(row.cells.begin() + 1, row.cells.end(), is_entry));
    if (!is_entry(row.cells[0]) && is_entry(head.back().cells[0]) && numbers + 2 <= row.cells.size())
      return false;
    return !row.cells[0].empty() && 2 * numbers >= table.width() && 2 * numbers >= row.cells.size();
  };
  MatrixLayout layout{.first_row =
                          static_cast<std::size_t>(std::ranges::find_if(head, is_data) - head.begin())};
  if (layout.first_row == head.size() || head.size() - layout.first_row > table.width() + 2) return layout;
  table.for_each(layout.first_row, [&](const Row& row) {
    if (layout.rows.size() < table.width() + 2) layout.rows.push_back(clean_name(row.cells[0]));
  });
  const bool text_labels = !is_entry(layout.rows.back());
  if (layout.first_row + 1 < head.size() && layout.rows.size() >= table.width() &&
      is_numbered_heading(head[layout.first_row], layout.rows, table.width())) {
    ++layout.first_row;
    layout.rows.erase(layout.rows.begin());
  }
  const std::size_t size = layout.rows.size();
  if (layout.first_row > 0) {
    const std::vector<std::string>& above = head[layout.first_row - 1].cells;
    const bool is_title = size == table.width() &&
                          head[layout.first_row - 1].line + 1 < head[layout.first_row].line &&
                          head.back().line - head[layout.first_row].line + 1 == size;
    if (!is_title && (above.size() == size || above.size() == table.width())) {
      layout.columns = labels_of(std::span(above).last(std::min(size, above.size())));
    }
  }
  layout.rows_labelled =
      text_labels || (size + 1 == table.width() &&
                      (counts_up(layout.rows) || label_each_other(layout.rows, layout.columns)));
  return layout;
}

// MATLAB's display is for people: it rounds, splits the columns and moves a common factor to the top.
void refuse_displays(const Table& table) {
  for (const Row& row : table.head()) {
    const bool split = row.cells.size() > 1 && row.cells[0] == "Columns" && row.cells[1] == "1";
    const bool scaled = row.cells.size() == 2 && row.cells[1] == "*" && is_entry(row.cells[0]);
    if (split || scaled)
      table.fail(row, "this is MATLAB's display of a matrix, split or scaled; save it with writematrix");
  }
}

// Columns with labels of their own, such as V1 and V2, go in order.
std::vector<AgentIndex> column_order(const Table& table, const MatrixLayout& layout) {
  std::vector<AgentIndex> order(layout.rows.size());
  std::iota(order.begin(), order.end(), 0);
  if (!layout.rows_labelled || layout.columns.empty() || layout.columns == layout.rows) return order;
  if (counts_up(layout.rows) && counts_up(layout.columns)) return order;
  NameIndex rows;
  for (const std::string& label : layout.rows) rows.add(label);
  const auto is_row = [&](const std::string& label) { return rows.find(label).has_value(); };
  if (std::ranges::none_of(layout.columns, is_row)) {
    const Labels lower_rows = input::lower_each(layout.rows);
    const Labels lower_columns = input::lower_each(layout.columns);
    if (lower_rows == lower_columns || !same_set(lower_rows, lower_columns)) return order;
  }
  std::ranges::transform(layout.columns, order.begin(),
                         [&](const auto& label) { return rows.find(label).value_or(0); });
  if (!same_set(layout.rows, layout.columns) || std::ranges::max(order) + 1 != order.size()) {
    table.fail(table.head()[layout.first_row - 1],
               "the labels of the columns are not those of the rows; make them agree");
  }
  return order;
}

bool may_have_numbered_corner(const Table& table, const MatrixLayout& layout) {
  const Row& top = table.head()[layout.first_row];
  return !layout.rows_labelled && layout.rows.size() > 3 &&
         counts_up(labels_of(std::span(top.cells).subspan(1))) &&
         counts_up({layout.rows.begin() + 1, layout.rows.end()});
}

Likeness matrix_likeness(const Table& table) {
  const MatrixLayout layout = guess_matrix_layout(table);
  if (table.width() > 3) {
    const bool square = !layout.rows.empty() && layout.fits(table);
    const std::vector<std::string>& last = table.head().back().cells;
    return square || last.size() < 2 || is_entry(last[1]) ? Likeness::certain : Likeness::none;
  }
  if (layout.rows.size() < 2 || !layout.fits(table)) return Likeness::none;
  if (layout.rows_labelled && same_set(layout.rows, layout.columns)) return Likeness::certain;
  // Two or three short edges may happen to count up as labels do.
  if (layout.rows.size() == 2 &&
      (layout.rows_labelled ? is_entry(layout.rows[0])
                            : counts_up(layout.columns) && !layout.columns.empty())) {
    return Likeness::none;
  }
  for (const Row& row : table.head_from(layout.first_row)) {
    if (row.cells.size() != table.width() || !is_entry(row.cells[1]) || !is_entry(row.cells.back()))
      return Likeness::none;
    if (input::contains_any(clean_name(row.cells[1]), ".,/")) return Likeness::certain;
  }
  return Likeness::possible;
}

}  // namespace entrain::topology
