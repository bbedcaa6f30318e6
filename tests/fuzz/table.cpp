#include "coordinator/input/table.hpp"

#include <cmath>

#include "tests/fuzz/fuzz.hpp"

void fuzz(const std::string& bytes) {
  using namespace entrain::input;
  const Table table(bytes, "input");
  std::size_t line = 0;
  table.for_each(0, [&](const Row& row) {
    require(row.line > line && !row.cells.empty(), "rows have cells and come in order");
    line = row.line;
  });
  const std::size_t first = table.first_numeric_row();
  const auto headings = table.headings(first, table.width(), [](auto word) { return has_word(word, {"x"}); });
  require(headings.empty() || headings.size() == table.width(), "there is a heading for each column");
  table.for_each(first, [&](const Row& row) {
    require(std::isfinite(table.number(row, 1, "x")), "numbers are finite");
  });
}
