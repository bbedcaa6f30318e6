#include "coordinator/input/columns.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <span>

#include "coordinator/input/quantity.hpp"
#include "coordinator/input/table.hpp"
#include "coordinator/input/text.hpp"

namespace entrain::input {

std::string_view Columns::heading(std::size_t column) const {
  return column < headings.size() ? std::string_view(headings[column]) : "";
}

std::vector<std::size_t> Columns::called(std::string_view name) const {
  const std::string wanted = composed(lower(trim(name)));
  const std::optional<double> position = parse_quantity(name);
  std::vector<std::size_t> exact;
  std::vector<std::size_t> loose;
  for (std::size_t column = 0; column < count && !wanted.empty(); ++column) {
    const std::string text = composed(heading(column));
    if (text == wanted) exact.push_back(column);
    if (position ? static_cast<double>(column + 1) == *position : has_word(text, {wanted}))
      loose.push_back(column);
  }
  return exact.empty() ? loose : exact;
}

std::string Columns::not_one(std::string_view name, std::string_view key) const {
  return fmt::format("there is {} column {}; set `{}` to a heading or to a position from 1 to {}{}",
                     called(name).empty() ? "no" : "more than one", excerpt(name), key, count, listing());
}

std::string Columns::label(std::size_t column) const {
  return heading(column).empty() ? fmt::format("column {}", column + 1) : excerpt(heading(column));
}

std::vector<std::string> Columns::labels_except(const std::vector<std::size_t>& used) const {
  std::vector<std::string> labels;
  for (std::size_t column = 0; column < count; ++column) {
    if (std::ranges::find(used, column) == used.end()) labels.push_back(label(column));
  }
  return labels;
}

std::string Columns::listing() const {
  return headings.empty() ? "" : fmt::format(". Its headings are: {:.300}", brief_list(headings));
}

std::string brief_list(const std::vector<std::string>& items, std::size_t most) {
  const std::size_t shown = std::min(items.size(), most);
  const std::string list = fmt::format("{}", fmt::join(std::span(items).first(shown), ", "));
  return shown < items.size() ? fmt::format("{} and {} more", list, items.size() - shown) : list;
}

}  // namespace entrain::input
