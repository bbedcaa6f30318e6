// Splitting delimited text into cells.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace entrain::input {

struct Row {
  std::size_t line = 0;
  std::vector<std::string> cells;  // trimmed and unquoted, without empty ones at the end
};

// Stands for any run of spaces and tabs.
inline constexpr char kSpaces = ' ';

// Semicolon, tab, bar, comma or kSpaces: whichever most of the first lines use.
char guess_delimiter(std::string_view text);

// Whether a line starts with #, % or //.
bool is_comment(std::string_view line);

// A number with a decimal point or comma, perhaps with groups of thousands before it: "1.5", "1,5",
// "1.234,5".
std::optional<double> parse_decimal(std::string_view cell);

// Reads one row after another, past blank rows and comments. Text in "quotes", and in {braces} or
// (parentheses) as networkx writes it, stays one cell.
class RowReader {
 public:
  RowReader(std::string_view text, char delimiter, std::string file, std::size_t line = 1)
      : rest_(text), delimiter_(delimiter), file_(std::move(file)), line_(line) {}

  bool next(Row& row);
  [[nodiscard]] std::size_t bytes_left() const { return rest_.size(); }

 private:
  void split(Row& row, char delimiter);
  void take_cell(std::string& cell, char delimiter);
  void take_quoted(std::string& cell);
  void skip_padding(char delimiter);
  void skip_line();

  std::string_view rest_;
  char delimiter_;
  std::string file_;
  std::size_t line_;
};

// Removes the first line from `text` and returns it.
std::string_view take_line(std::string_view& text);

}  // namespace entrain::input
