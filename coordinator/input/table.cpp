#include "coordinator/input/table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "coordinator/input/delimiter.hpp"
#include "coordinator/input/error.hpp"
#include "coordinator/input/text.hpp"
#include "coordinator/input/timestamp.hpp"

namespace entrain::input {
namespace {

constexpr std::size_t kHeadRows = 200;
constexpr std::size_t kHeadBytes = 1 << 20;

// "1,234" or "12.500": a decimal in one country and thousands in the next.
bool may_be_thousands(std::string_view cell, char mark) {
  if (cell.starts_with('-')) cell.remove_prefix(1);
  return cell.size() >= 5 && cell.size() <= 7 && cell[cell.size() - 4] == mark && cell.front() != '0' &&
         std::ranges::count_if(cell, is_digit) + 1 == std::ssize(cell);
}

// In lower case, with "freq", "(ppm)" as one heading.
std::vector<std::string> as_headings(const std::vector<std::string>& cells, std::size_t count) {
  std::vector<std::string> headings;
  for (const std::string& cell : cells) {
    const bool unit = cell.starts_with('(') || cell.starts_with('[');
    if (unit && !headings.empty() && cells.size() > count) {
      headings.back() += " " + lower(cell);
    } else {
      headings.push_back(lower(cell));
    }
  }
  return headings;
}

// "src dst prr", from "Format: <src> <dst> <prr>".
std::string bare_list(std::string_view comment) {
  if (const std::size_t colon = comment.find(": "); colon != std::string_view::npos)
    comment.remove_prefix(colon + 2);
  std::string list(comment);
  std::erase_if(list, [](char letter) { return letter == '<' || letter == '>'; });
  return list;
}

// Whether the row is "(s),(ppb)" or "s,ppb".
bool holds_units(const Row& row) {
  const auto bracketed = [](const std::string& cell) { return cell.find_first_of("([") == 0; };
  const auto brief = [&](const std::string& cell) { return cell.size() <= 5 || bracketed(cell); };
  const auto times = [](const std::string& cell) { return find_time_unit(lower(cell)).has_value(); };
  return std::ranges::all_of(row.cells, brief) &&
         (std::ranges::any_of(row.cells, bracketed) || std::ranges::any_of(row.cells, times));
}

}  // namespace

Table::Table(std::string_view text, std::string file, std::optional<char> delimiter,
             EmptyColumns empty_columns)
    : file_(std::move(file)),
      delimiter_(delimiter ? *delimiter : guess_delimiter(text)),
      rest_(text, delimiter_, file_) {
  for (Row row;
       head_.size() < kHeadRows && text.size() - rest_.bytes_left() < kHeadBytes && rest_.next(row);) {
    if (row.line > 1 || !text.starts_with("sep=")) head_.push_back(row);  // Excel's note of its delimiter
  }
  if (head_.empty()) throw InputError(file_, 0, "has no data; it is empty or holds only comments");
  for (std::size_t line = 1; line < head_.front().line && comments_.size() < kHeadRows; ++line) {
    const std::string_view comment = trim(take_line(text));
    const std::size_t start = comment.find_first_not_of("#%/ \t");
    if (is_comment(comment) && start != std::string_view::npos) comments_.push_back(comment.substr(start));
  }
  if (empty_columns == EmptyColumns::drop) find_empty_columns();
  for (Row& row : head_) drop_empty_columns(row);
  find_shape();
  find_decimal_mark();
}

void Table::find_empty_columns() {
  for (const Row& row : head_) {
    empty_.resize(std::max(empty_.size(), row.cells.size()), true);
    for (std::size_t column = 0; column < row.cells.size(); ++column) {
      if (!row.cells[column].empty()) empty_[column] = false;
    }
  }
}

void Table::drop_empty_columns(Row& row) const {
  std::size_t kept = 0;
  for (std::size_t column = 0; column < row.cells.size(); ++column) {
    if (column < empty_.size() && empty_[column] && row.cells[column].empty()) continue;
    std::swap(row.cells[kept++], row.cells[column]);
  }
  row.cells.resize(kept);
}

void Table::find_shape() {
  std::map<std::size_t, std::size_t> rows_by_width;
  std::size_t usual = 0;
  for (const Row& row : head_) {
    if (++rows_by_width[row.cells.size()] >= rows_by_width[usual]) usual = row.cells.size();
  }
  std::vector<std::size_t> numbers(usual);
  for (const Row& row : head_) {
    if (row.cells.size() != usual) continue;
    for (std::size_t i = 0; i < usual; ++i) numbers[i] += starts_like_number(row.cells[i]) ? 1 : 0;
  }
  for (const std::size_t count : numbers) numeric_.push_back(2 * count >= rows_by_width[usual]);
}

void Table::find_decimal_mark() {
  bool points = false;
  bool commas = false;
  for (const Row& row : head_) {
    for (const std::string& cell : row.cells) {
      const std::size_t mark = cell.find_last_of(".,");
      if (mark == std::string::npos || !parse_decimal(cell)) continue;
      (cell[mark] == '.' ? points : commas) = true;
      if (cell[mark] == ',' && !may_be_thousands(cell, ',')) decimal_commas_ = true;
    }
  }
  if (delimiter_ == ';' && commas && !points) decimal_commas_ = true;
}

// A row that is nearly data counts as data, so that a typo in it is reported and not skipped.
bool Table::is_data(const Row& row, bool below_headings) const {
  const std::vector<std::string>& cells = row.cells;
  if (numbers_columns(row)) return false;
  std::size_t numbers = 0;
  for (std::size_t i = 0; i < cells.size(); ++i)
    numbers += is_numeric(i) && starts_like_number(cells[i]) ? 1 : 0;
  if (numbers == 0 || below_headings) return numbers > 0;
  if (cells.size() == 1 && width() > 1)
    return parse_decimal(cells[0]) && !std::ranges::all_of(cells[0], is_digit);
  const auto columns = static_cast<std::size_t>(std::ranges::count(numeric_, true));
  if (cells.size() <= width() && starts_like_number(cells[0])) return true;
  return cells.size() == width() ? 2 * numbers >= columns
                                 : 2 * numbers > columns && cells.size() <= width() + 1;
}

std::size_t Table::first_numeric_row() const {
  for (std::size_t i = 0; i < head_.size(); ++i) {
    // Between spaces, any title may happen to have as many words as there are columns.
    const bool below_headings = i > 0 && head_[i - 1].cells.size() == width() && delimiter_ != kSpaces;
    if (is_data(head_[i], below_headings)) return i;
  }
  fail(head_.back(), "expected rows of numbers, but found none");
}

std::vector<std::string> Table::headings(std::size_t first, std::size_t count,
                                         const std::function<bool(std::string_view)>& known) const {
  std::vector<std::string> best;
  bool best_known = false;
  const auto consider = [&](const std::vector<std::string>& cells, std::ptrdiff_t least_known) {
    std::vector<std::string> candidate = as_headings(cells, count);
    const std::ptrdiff_t knowns = std::ranges::count_if(candidate, known);
    if (candidate.size() != count || knowns < least_known || (knowns == 0 && best_known)) return;
    best = std::move(candidate);
    best_known = knowns > 0;
  };
  const auto consider_text = [&](std::string_view text, std::ptrdiff_t least_known) {
    if (std::ranges::count(text, '"') % 2 != 0) return;
    for (const char delimiter : {kSpaces, ',', delimiter_}) {
      if (Row row; RowReader(text, delimiter, file_).next(row)) consider(row.cells, least_known);
    }
  };
  // Prose may have one known word by chance, so only the last comment gets by with one.
  for (const std::string_view comment : comments_) consider_text(bare_list(comment), 2);
  if (!comments_.empty() && !best_known) consider_text(comments_.back(), 1);
  for (std::size_t i = 0; i < first; ++i) consider(head_[i].cells, 0);
  if (first > 1 && head_[first - 2].cells.size() == count && holds_units(head_[first - 1])) {
    std::vector<std::string> joined = as_headings(head_[first - 2].cells, count);
    if (std::ranges::none_of(joined, known)) return best;
    for (std::size_t i = 0; i < count; ++i) {
      const std::string unit = lower(head_[first - 1].cell(i));
      if (!unit.empty()) joined[i] += unit.find_first_of("([") == 0 ? " " + unit : " (" + unit + ")";
    }
    return joined;
  }
  return best;
}

void Table::for_each(std::size_t first, const std::function<void(const Row&)>& visit) const {
  // Files that were joined end to end repeat their headings.
  const auto visit_data = [&](const Row& row) {
    if (first == 0 || starts_like_number(row.cells.back()) || row.cells != head_[first - 1].cells) visit(row);
  };
  for (std::size_t i = first; i < head_.size(); ++i) i == first ? visit(head_[i]) : visit_data(head_[i]);
  RowReader reader = rest_;
  for (Row row; reader.next(row);) {
    drop_empty_columns(row);
    visit_data(row);
  }
}

double Table::number(const Row& row, std::size_t column, std::string_view what) const {
  if (column >= row.cells.size() || row.cells[column].empty()) {
    fail(row, fmt::format("{} is missing in column {}; fill it in or remove the row", what, column + 1));
  }
  const std::string& cell = row.cells[column];
  const std::optional<double> value = parse_decimal(cell);
  if (!value)
    fail(row,
         fmt::format("expected a number for {} in column {}, found {}", what, column + 1, excerpt(cell)));
  if (may_be_thousands(cell, decimal_commas_ ? '.' : ',')) {
    fail(row, fmt::format("{} may be a decimal or have a thousands separator; write all numbers with a "
                          "decimal point and no separators",
                          excerpt(cell)));
  }
  return *value;
}

std::string Table::describe(std::size_t first) const {
  return fmt::format("{}{}, from line {}", parted_by(delimiter_),
                     decimal_commas_ ? " with decimal commas" : "", head_[first].line);
}

void Table::fail(const Row& row, const std::string& cause) const {
  throw InputError(file_, row.line, cause);
}

bool numbers_columns(const Row& row) {
  for (std::size_t column = 1; column < row.cells.size(); ++column) {
    if (row.cells[column] != std::to_string(column - 1)) return false;
  }
  return row.cells.size() > 2 && row.cells[0].empty();
}

bool starts_like_number(std::string_view cell) {
  for (const std::string_view start : {"-", "+", "\u2212", ".", ","}) {
    if (cell.starts_with(start)) cell.remove_prefix(start.size());
  }
  return !cell.empty() && is_digit(cell.front());
}

bool has_word(std::string_view heading, std::initializer_list<std::string_view> words) {
  const auto letter_at = [&](std::size_t i) {
    return i < heading.size() && heading[i] >= 'a' && heading[i] <= 'z';
  };
  return std::ranges::any_of(words, [&](std::string_view word) {
    for (std::size_t at = heading.find(word); at != std::string_view::npos; at = heading.find(word, at + 1)) {
      if ((at == 0 || !letter_at(at - 1)) && !letter_at(at + word.size())) return true;
    }
    return false;
  });
}

}  // namespace entrain::input
