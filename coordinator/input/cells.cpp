#include "coordinator/input/cells.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "coordinator/input/error.hpp"
#include "coordinator/input/quantity.hpp"
#include "coordinator/input/text.hpp"

namespace entrain::input {
namespace {

constexpr std::size_t kMaxCells = 100'000;
constexpr std::string_view kNoBreakSpace = "\u00a0";

// The length of the quoted or bracketed stretch that starts `text` and ends on its line, or 0.
std::size_t group_length(std::string_view text) {
  constexpr std::string_view kOpeners = "\"{(";
  constexpr std::string_view kClosers = "\"})";
  constexpr std::size_t kLongest = 2000;
  const std::size_t kind = text.empty() ? std::string_view::npos : kOpeners.find(text.front());
  if (kind == std::string_view::npos) return 0;
  std::size_t depth = 1;
  for (std::size_t i = 1; i < std::min(text.size(), kLongest) && text[i] != '\n'; ++i) {
    if (text[i] == kClosers[kind] && --depth == 0) return i + 1;
    if (text[i] == kOpeners[kind]) ++depth;
  }
  return 0;
}

// The start of the line with each group as one letter, and without a closing comment.
std::string outline(std::string_view line) {
  std::string result;
  for (line = line.substr(0, 1000); !line.empty() && !line.starts_with(" # ");) {
    const std::size_t group = group_length(line);
    result += group > 0 ? 'x' : line.front();
    line.remove_prefix(std::max<std::size_t>(group, 1));
  }
  return std::string(trim(result));
}

// Whether the commas are decimal ones among spaces, as in "1 21,5 23".
bool has_only_decimal_commas(std::string_view line) {
  if (line.find_first_of(" \t") == std::string_view::npos) return false;
  while (!line.empty()) {
    const std::string_view word = line.substr(0, line.find_first_of(" \t"));
    line.remove_prefix(std::min(word.size() + 1, line.size()));
    if (word.find(',') == std::string_view::npos) continue;
    if (word.starts_with(',') || word.ends_with(',') || !parse_decimal(word)) return false;
  }
  return true;
}

bool separates(char delimiter, std::string_view line) {
  if (delimiter == ',' && has_only_decimal_commas(line)) return false;
  const std::size_t first = line.find(delimiter);
  if (first == std::string_view::npos) return false;
  // "1 2;" ends a row, and "1,\t2" pads a cell.
  if (delimiter == ';') return first + 1 < line.size();
  return delimiter != '\t' || line[first - 1] != ',';
}

// Whether tabs only line the columns up, among spaces that part them too.
bool tabs_are_padding(const std::vector<std::string>& lines) {
  std::set<std::size_t> word_counts;
  std::set<std::ptrdiff_t> tab_counts;
  bool spaces_part_numbers = false;
  for (const std::string& line : lines) {
    std::size_t words = 0;
    bool after_number = false;
    for (std::size_t start = 0; start != std::string::npos; ++words) {
      const std::size_t end = line.find_first_of(" \t", start);
      const bool number = parse_decimal(std::string_view(line).substr(start, end - start)).has_value();
      spaces_part_numbers = spaces_part_numbers || (number && after_number);
      start = line.find_first_not_of(" \t", end);
      after_number = number && line.find('\t', end) > start;
    }
    word_counts.insert(words);
    tab_counts.insert(std::ranges::count(line, '\t'));
  }
  return word_counts.size() == 1 && (tab_counts.size() > 1 || spaces_part_numbers);
}

// The number without the separators in "1.234.567", if they stand three digits apart.
std::optional<std::string> without_groups(std::string_view whole, std::string_view separator) {
  std::string digits;
  for (std::size_t at = 0; (at = whole.rfind(separator)) != std::string_view::npos;
       whole = whole.substr(0, at)) {
    if (at == 0 || whole.size() != at + separator.size() + 3) return std::nullopt;
    digits.insert(0, whole.substr(at + separator.size()));
  }
  if (!digits.empty() && whole.size() > (whole.starts_with('-') ? 4U : 3U)) return std::nullopt;
  return std::string(whole) + digits;
}

}  // namespace

std::string_view take_line(std::string_view& text) {
  const std::string_view line = text.substr(0, text.find('\n'));
  text.remove_prefix(std::min(line.size() + 1, text.size()));
  return line;
}

bool is_comment(std::string_view line) {
  line = trim(line);
  for (const std::string_view spreadsheet_error :
       {"#N/A", "#DIV/0!", "#REF!", "#VALUE!", "#NUM!", "#NAME?"}) {
    if (line.starts_with(spreadsheet_error)) return false;
  }
  return line.starts_with('#') || line.starts_with('%') || line.starts_with("//");
}

char guess_delimiter(std::string_view text) {
  std::vector<std::string> lines;
  while (!text.empty() && lines.size() < 100) {
    const std::string_view line = take_line(text);
    if (!trim(line).empty() && !is_comment(line)) lines.push_back(outline(line));
  }
  // Titles come first, so the later lines decide.
  lines.erase(lines.begin(), lines.begin() + std::ssize(lines) / 3);
  for (const char delimiter : {';', '\t', '|', ','}) {
    const auto uses =
        std::ranges::count_if(lines, [&](const auto& line) { return separates(delimiter, line); });
    if (2 * uses > std::ssize(lines))
      return delimiter == '\t' && tabs_are_padding(lines) ? kSpaces : delimiter;
  }
  return kSpaces;
}

std::optional<double> parse_decimal(std::string_view cell) {
  if (const std::optional<double> plain = parse_quantity(cell)) return plain;
  if (cell.size() > 64) return std::nullopt;
  const std::size_t mark = std::min(cell.find_last_of(".,"), cell.size());
  const std::string fraction = mark < cell.size() ? "." + std::string(cell.substr(mark + 1)) : "";
  const std::string_view other_mark = cell.substr(mark).starts_with(',') ? "." : ",";
  for (const std::string_view separator : {other_mark, kNoBreakSpace, std::string_view("\u202f"), {"'"}}) {
    const std::optional<std::string> whole = without_groups(cell.substr(0, mark), separator);
    if (const auto value = whole ? parse_quantity(*whole + fraction) : std::nullopt) return value;
  }
  return std::nullopt;
}

bool RowReader::next(Row& row) {
  while (!rest_.empty()) {
    const std::string_view line = rest_.substr(0, rest_.find('\n'));
    row.line = line_;
    row.cells.clear();
    if (!is_comment(line)) {
      // Editors turn tabs into spaces, and headings are typed with spaces above columns of tabs.
      split(row, delimiter_ == '\t' && line.find('\t') == std::string_view::npos ? kSpaces : delimiter_);
    }
    skip_line();
    if (!row.cells.empty()) return true;
  }
  return false;
}

void RowReader::split(Row& row, char delimiter) {
  for (skip_padding(delimiter); !rest_.empty() && rest_.front() != '\n'; skip_padding(delimiter)) {
    if (delimiter == kSpaces && rest_.front() == '#' && is_comment(rest_.substr(0, 8))) break;
    if (row.cells.size() == kMaxCells) {
      throw InputError(file_, row.line, fmt::format("a row has more than the limit of {} cells", kMaxCells));
    }
    take_cell(row.cells.emplace_back(), delimiter);
    if (rest_.starts_with(delimiter)) rest_.remove_prefix(1);
  }
  if (!row.cells.empty() && row.cells.back().ends_with(';')) row.cells.back().pop_back();
  const auto blank = [](const std::string& cell) {
    return cell.find_first_not_of(",;") == std::string::npos;
  };
  while (!row.cells.empty() && blank(row.cells.back())) row.cells.pop_back();
}

void RowReader::take_cell(std::string& cell, char delimiter) {
  if (rest_.starts_with('"')) take_quoted(cell);
  const auto ends_cell = [&](std::string_view text) {
    if (text.front() == delimiter || text.front() == '\n') return true;
    return delimiter == kSpaces && (text.front() == '\t' || text.starts_with(kNoBreakSpace));
  };
  const std::size_t group = group_length(rest_);
  std::size_t length = group;
  while (length < rest_.size() && !ends_cell(rest_.substr(length))) ++length;
  const bool ends_row = length == rest_.size() || rest_[length] == '\n';
  cell += rest_.substr(0, ends_row ? std::min(length, rest_.substr(0, length).find(" # ", group)) : length);
  rest_.remove_prefix(length);
  if (const std::string_view trimmed = trim(cell); trimmed.size() < cell.size()) cell = std::string(trimmed);
}

void RowReader::take_quoted(std::string& cell) {
  while (rest_.starts_with('"')) {
    const std::size_t close = rest_.find('"', 1);
    if (close == std::string_view::npos) throw InputError(file_, line_, "a quote is not closed; add a \"");
    const std::string_view part = rest_.substr(1, close - 1);
    line_ += static_cast<std::size_t>(std::ranges::count(part, '\n'));
    cell += part;
    rest_.remove_prefix(close + 1);
    if (rest_.starts_with('"')) cell += '"';
  }
}

void RowReader::skip_padding(char delimiter) {
  while (true) {
    if (rest_.starts_with(' ') || (rest_.starts_with('\t') && delimiter != '\t')) {
      rest_.remove_prefix(1);
    } else if (rest_.starts_with(kNoBreakSpace)) {
      rest_.remove_prefix(kNoBreakSpace.size());
    } else {
      return;
    }
  }
}

void RowReader::skip_line() {
  take_line(rest_);
  ++line_;
}

}  // namespace entrain::input
