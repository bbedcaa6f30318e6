// Guesses a table's delimiter from the marks that its first 100 lines have in common.
#include <algorithm>
#include <set>
#include <span>

#include "coordinator/input/cells.hpp"
#include "coordinator/input/text.hpp"

namespace entrain::input {
namespace {

// Returns the start of the line without its closing comment, and with an x for each quoted or bracketed
// group.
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
  if (!contains_any(line, " \t")) return false;
  while (!line.empty()) {
    const std::string_view word = line.substr(0, line.find_first_of(" \t"));
    line.remove_prefix(std::min(word.size() + 1, line.size()));
    if (!contains(word, ",")) continue;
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

// Whether every comma stands in a number between two of `delimiter`, as in "a;b;0,5".
bool commas_are_decimal(std::string line, char delimiter) {
  std::ranges::replace(line, delimiter, ' ');
  return has_only_decimal_commas(line);
}

// Lists inside cells, as in "a,b,11;12", make `usual` look like the delimiter. The line above them shows the
// true one, because it has as many of those as every row.
char delimiter_of_headings(std::span<const std::string> lines, char usual) {
  const auto first = std::ranges::find_if(lines, [&](const auto& line) { return separates(usual, line); });
  if (first == lines.begin()) return usual;
  for (const char other : {';', '\t', '|', ','}) {
    const std::ptrdiff_t count = std::ranges::count(*(first - 1), other);
    const auto agrees = [&](const auto& line) { return std::ranges::count(line, other) == count; };
    const auto decimal = [&](const auto& line) { return other == ',' && commas_are_decimal(line, usual); };
    if (separates(other, *(first - 1)) && std::all_of(first, lines.end(), agrees) &&
        !std::all_of(first, lines.end(), decimal)) {
      return other;
    }
  }
  return usual;
}

}  // namespace

char guess_delimiter(std::string_view text) {
  if (text.starts_with("sep=") && text.find('\n') == 5 && kDelimiters.find(text[4]) != std::string_view::npos)
    return text[4];
  std::vector<std::string> lines;
  while (!text.empty() && lines.size() < 100) {
    const std::string_view line = take_line(text);
    if (!trim(line).empty() && !is_comment(line)) lines.push_back(outline(line));
  }
  // Titles come first, so the later lines decide.
  const std::vector<std::string> later(lines.begin() + std::ssize(lines) / 3, lines.end());
  for (const char delimiter : kDelimiters) {
    const auto uses =
        std::ranges::count_if(later, [&](const auto& line) { return separates(delimiter, line); });
    if (delimiter == kSpaces || 2 * uses <= std::ssize(later)) continue;
    return delimiter == '\t' && tabs_are_padding(later) ? kSpaces : delimiter_of_headings(lines, delimiter);
  }
  return kSpaces;
}

}  // namespace entrain::input
