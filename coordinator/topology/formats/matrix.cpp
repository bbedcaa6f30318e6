// An adjacency matrix, as a table or in brackets, with or without labels.
#include <algorithm>

#include "coordinator/topology/formats/formats.hpp"
#include "coordinator/topology/formats/guess/layouts.hpp"

namespace entrain::topology {
namespace {

void require_square(const Table& table, const MatrixLayout& layout) {
  table.for_each(layout.first_row, [&](const Row& row) {
    if (row.cells.size() == table.width()) return;
    table.fail(row,
               "this row has {} cells where others have {}; a matrix needs every entry, with 0 for no link",
               row.cells.size(), table.width());
  });
  if (layout.fits(table) && !layout.rows.empty()) return;
  table.fail(table.head()[std::min(layout.first_row, table.head().size() - 1)],
             "rows of {} cells do not make a square matrix of numbers here. Mend the matrix; or, if each "
             "row is one edge, name its ends as in `columns: {{from: FIRST, to: SECOND}}`; or, if each "
             "is a node and its neighbours, set `format: adjlist`; or give coordinates under `positions`",
             table.width());
}

}  // namespace

std::optional<double> truth_of(std::string_view cell) {
  if (cell == "True" || cell == "TRUE" || cell == "true") return 1;
  if (cell == "False" || cell == "FALSE" || cell == "false") return 0;
  return std::nullopt;
}

Graph read_matrix(const GraphFile& file) {
  const std::string plain = has_bracketed_matrix(file.text) ? without_brackets(file) : "";
  const Table table(plain.empty() ? file.text : plain, file.name,
                    plain.empty() ? file.delimiter : std::nullopt);
  refuse_displays(table);
  const MatrixLayout layout = guess_matrix_layout(table);
  require_square(table, layout);
  if (!plain.empty() && (layout.first_row > 0 || layout.rows_labelled)) {
    table.fail(table.head()[0],
               "the matrix in brackets is not square; if its rows are edges, list them under `edges`");
  }
  const std::vector<AgentIndex> order = column_order(table, layout);
  GraphBuilder builder(file);
  const std::vector<std::string>& labels = layout.rows_labelled ? layout.rows : layout.columns;
  const std::size_t skipped = layout.rows_labelled ? 1 : 0;
  for (std::size_t i = 0; i < order.size(); ++i) {
    builder.declare(std::to_string(i + 1), {.label = labels.empty() ? "" : labels[i]}, 0);
  }
  if (may_have_numbered_corner(table, layout)) {
    builder.warn(table.head()[layout.first_row].line,
                 "the first row and column are read as weights; if they are labels, empty the corner");
  }
  AgentIndex listener = 0;
  table.for_each(layout.first_row, [&](const Row& row) {
    for (std::size_t i = 0; i < order.size(); ++i) {
      const std::optional<double> truth = truth_of(row.cells[i + skipped]);
      builder.entry(listener, order[i], truth ? *truth : table.number(row, i + skipped, "a weight"), false,
                    row.line);
    }
    ++listener;
  });
  return builder.finish("an adjacency matrix " +
                        (plain.empty() ? table.describe(layout.first_row) : "in brackets"));
}

}  // namespace entrain::topology
