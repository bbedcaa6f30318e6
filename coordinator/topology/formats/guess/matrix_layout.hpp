// Guesses where the entries of a matrix start and which cells are its labels, from the table's shape.
#pragma once

#include "coordinator/topology/formats/formats.hpp"

namespace entrain::topology {

struct MatrixLayout {
  std::size_t first_row = 0;      // in Table::head()
  std::vector<std::string> rows;  // the first cell of each row, whether or not it is a label
  bool rows_labelled = false;
  std::vector<std::string> columns;  // the labels of the columns, or none

  [[nodiscard]] bool fits(const Table& table) const {
    return rows.size() + (rows_labelled ? 1 : 0) == table.width();
  }
};

MatrixLayout guess_matrix_layout(const Table& table);
// Returns, for each column, the row that has its label.
std::vector<AgentIndex> column_order(const Table& table, const MatrixLayout& layout);
// Whether the first row and column, which are read as entries, count up as labels do.
bool may_have_numbered_corner(const Table& table, const MatrixLayout& layout);
void refuse_displays(const Table& table);

// Returns 1 for a cell such as "True", 0 for one such as "False", and otherwise nothing.
std::optional<double> truth_of(std::string_view cell);

}  // namespace entrain::topology
