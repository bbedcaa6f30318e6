// An adjacency matrix, as a table or in brackets, with or without labels. Brackets are for matrices as
// programs print them: `W = [0 1; 1 0];` and `array([[0., 1.], [1., 0.]])`.
#include <algorithm>
#include <utility>

#include "coordinator/topology/formats/formats.hpp"
#include "coordinator/topology/formats/guess/layouts.hpp"
#include "coordinator/topology/formats/scanner.hpp"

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

constexpr std::string_view kBlanks = " \t\n";

// Finds a bracket that opens before a number, outside comments and above any row of numbers.
std::optional<std::size_t> opening_bracket(std::string_view text) {
  std::string_view rest = text;
  for (int lines = 0; lines < 50 && !rest.empty(); ++lines) {
    const std::string_view line = input::trim(input::take_line(rest));
    if (input::starts_like_number(line)) break;
    const std::size_t bracket = line.find('[');
    if (input::is_comment(line) || bracket == std::string_view::npos) continue;
    const std::string_view before = input::trim(line.substr(0, bracket));
    if (!before.empty() && !before.ends_with('=') && !before.ends_with('(')) continue;
    const std::size_t place = static_cast<std::size_t>(line.data() - text.data()) + bracket;
    const std::string_view first =
        text.substr(std::min(text.find_first_not_of("[ \t\n.", place), text.size()));
    if (input::starts_like_number(first) || first.starts_with("True") || first.starts_with("False"))
      return place;
  }
  return std::nullopt;
}

// Rewrites a matrix in brackets as plain lines of cells. A row that shares a line with the row before it
// moves down to a line of its own.
class Unwrapper {
 public:
  explicit Unwrapper(const GraphFile& file) : scanner_(file) {
    scanner_.advance(opening_bracket(file.text).value_or(0) + 1);
    const std::string_view rest = scanner_.rest();
    nested_ = rest.substr(std::min(rest.find_first_not_of(kBlanks), rest.size())).starts_with('[');
  }

  std::string unwrap() {
    for (std::size_t depth = 1; depth > 0;) {
      const std::string_view rest = scanner_.rest();
      if (rest.empty()) scanner_.fail("a [ is not closed; add a ]");
      if (const std::size_t length = std::min(rest.find_first_of(" \t\n,;[]%#"), rest.size()); length > 0) {
        take_cell(length);
        continue;
      }
      const char mark = scanner_.advance(1).front();
      if (mark == '%' || mark == '#') scanner_.advance(scanner_.rest().find('\n'));
      if (mark == '[' && (++depth > 2 || !nested_))
        scanner_.fail("the brackets are nested too deep for a matrix");
      if (mark == ']') --depth;
      if (mark == ']' || mark == ';' || (mark == '\n' && !nested_)) row_ended_ = true;
    }
    check_rest();
    return std::move(plain_);
  }

 private:
  void take_cell(std::size_t length) {
    std::string_view cell = scanner_.advance(length);
    const bool continues = cell.ends_with("...");
    if (continues && nested_)
      scanner_.fail("NumPy left out rows or columns as '...'; write the matrix with numpy.savetxt");
    if (continues) cell.remove_suffix(3);
    if (!cell.empty()) {
      if (std::exchange(row_ended_, false)) {
        const std::size_t line = std::max(scanner_.line(), plain_.empty() ? 1 : line_ + 1);
        plain_.append(line - std::exchange(line_, line), '\n');
      }
      (plain_ += cell) += ' ';
    }
    if (continues) scanner_.advance(std::min(scanner_.rest().find('\n'), scanner_.rest().size()) + 1);
  }

  // A transpose, a factor or a second matrix after the bracket would change its meaning.
  void check_rest() {
    for (std::string_view rest = scanner_.rest(); !rest.empty();) {
      std::string_view line = input::take_line(rest);
      line.remove_prefix(std::min(line.find_first_not_of(" \t;,)"), line.size()));
      if (!line.empty() && !input::is_comment(line) && !line.starts_with("dtype")) {
        scanner_.advance(static_cast<std::size_t>(line.data() - scanner_.rest().data()));
        scanner_.expected("nothing after the matrix");
      }
    }
  }

  Scanner scanner_;
  bool nested_ = false;  // each row has brackets of its own, and may run over several lines
  std::string plain_;
  std::size_t line_ = 1;
  bool row_ended_ = true;
};

}  // namespace

std::optional<double> truth_of(std::string_view cell) {
  if (cell == "True" || cell == "TRUE" || cell == "true") return 1;
  if (cell == "False" || cell == "FALSE" || cell == "false") return 0;
  return std::nullopt;
}

Graph read_matrix(const GraphFile& file) {
  const std::string plain = has_bracketed_matrix(file.text) ? Unwrapper(file).unwrap() : "";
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

bool has_bracketed_matrix(std::string_view text) {
  return opening_bracket(text).has_value();
}

}  // namespace entrain::topology
