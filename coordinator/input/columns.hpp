// Finding a table's columns by what a scenario calls them, and naming them for the user.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace entrain::input {

struct Columns {
  std::vector<std::string> headings;  // in lower case; none, or perhaps fewer than `count`
  std::size_t count = 0;

  // Returns empty text for a column that has no heading.
  [[nodiscard]] std::string_view heading(std::size_t column) const;
  // Returns the columns whose heading is `name`. If there are none, a number is taken as a position counted
  // from 1, and any other name as a word to look for in the headings.
  [[nodiscard]] std::vector<std::size_t> called(std::string_view name) const;
  // Explains why called(name) did not find exactly one column, and how to set `key` so that it does.
  [[nodiscard]] std::string not_one(std::string_view name, std::string_view key) const;

  // Returns the heading in quotes, or a label such as "column 2" if the column has no heading.
  [[nodiscard]] std::string label(std::size_t column) const;
  // The labels of all columns but the `used` ones.
  [[nodiscard]] std::vector<std::string> labels_except(const std::vector<std::size_t>& used) const;
  // Returns ". Its headings are: a, b" to end a message with, or empty text if there are no headings.
  [[nodiscard]] std::string listing() const;
};

// Joins the items as "a, b, c". A list of more than `most` is cut short and ends like "and 7 more".
std::string brief_list(const std::vector<std::string>& items, std::size_t most = 24);

}  // namespace entrain::input
