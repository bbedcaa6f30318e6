#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "coordinator/input/error.hpp"
#include "coordinator/input/text.hpp"
#include "coordinator/topology/formats/formats.hpp"
#include "coordinator/topology/formats/guess/edges.hpp"

namespace entrain::topology {
namespace {

// networkx writes attributes as {'weight': 4, 'latency': '2 ms'}.
void read_dictionary(std::string_view text, std::size_t line, FactReader& reader, EdgeFacts& facts) {
  const auto bare = [](std::string_view part) {
    part = input::trim(part);
    // NumPy's numbers print as np.float64(0.5).
    if (part.starts_with("np.") && part.ends_with(')'))
      part = part.substr(0, part.size() - 1).substr(part.find('(') + 1);
    const bool quoted = part.size() >= 2 && (part.front() == '\'' || part.front() == '"');
    return quoted ? part.substr(1, part.size() - 2) : part;
  };
  for (text = text.substr(1, text.size() - 2); !text.empty();) {
    const std::string_view item = text.substr(0, text.find(','));
    text.remove_prefix(std::min(item.size() + 1, text.size()));
    const std::size_t colon = item.find(':');
    if (colon != std::string_view::npos)
      reader.set(facts, bare(item.substr(0, colon)), bare(item.substr(colon + 1)), line);
  }
}

bool is_word(const std::string& name) {
  return name.find_first_not_of("0123456789") != std::string::npos;
}

// In an edge list, a typo or a title makes a new agent and no error. Returns a warning if a name looks like
// one of those, or else empty text.
std::string doubt_about(const std::vector<std::string>& names) {
  const auto words = std::ranges::count_if(names, is_word);
  if (words == 0) return "";
  if (words <= 2 && std::ssize(names) > 3 * words) {
    return fmt::format(
        "{} is read as an agent, though the others have numbers; if its row is a title, start it with #",
        input::excerpt(*std::ranges::find_if(names, is_word)));
  }
  NameIndex spellings;
  for (const std::string& name : names) {
    const auto [earlier, added] =
        spellings.add(input::lower(name.substr(0, name.find_last_not_of(".,;") + 1)));
    if (added) continue;
    return fmt::format("{} and {} are read as two agents; if they are one, spell it one way",
                       input::excerpt(names[earlier]), input::excerpt(name));
  }
  return "";
}

class EdgeListReader {
 public:
  explicit EdgeListReader(const GraphFile& file)
      : file_(file),
        // Empty columns are kept if the scenario names the ends, because its positions count them.
        table_(file.text, file.name, file.delimiter,
               file.columns.settles(Role::from) ? Table::EmptyColumns::keep : Table::EmptyColumns::drop),
        builder_(file),
        columns_(guess_edge_columns(table_, file, builder_)) {}

  Graph read() {
    const Row& first = table_.head()[columns_.first_row];
    const bool numbers = columns_.all.headings.empty() && std::ranges::none_of(first.cells, is_word);
    refuse_two_kinds();
    const bool may_be_counts = numbers && first.cells.size() == 2;
    if (!may_be_counts) read_row(first);
    std::size_t rows = 0;
    table_.for_each(columns_.first_row, [&](const Row& row) {
      if (rows++ > 0) read_row(row);
    });
    const bool counts = may_be_counts && holds_counts(first, rows - 1);
    if (may_be_counts && !counts) read_row(first);
    if (counts) builder_.facts().ignore(fmt::format("the counts on line {}", first.line));
    if (numbers) refuse_matrix_size(first, rows - 1);
    if (!columns_.arrows && !columns_.type) builder_.infer_arrows();
    Graph graph = builder_.finish(describe());
    if (const std::string doubt = doubt_about(graph.names); !doubt.empty())
      graph.warnings.push_back(table_.file() + ": " + doubt);
    return graph;
  }

 private:
  // Some lists start with their numbers of nodes and edges.
  bool holds_counts(const Row& row, std::size_t edges) {
    if (row.cells[0] != std::to_string(builder_.agents()) || row.cells[1] != std::to_string(edges))
      return false;
    if (edges <= builder_.agents() && table_.width() == 2) {
      builder_.warn(row.line,
                    "this row is read as an edge; if it counts the nodes and edges, start it with #");
      return false;
    }
    return true;
  }

  // In KONECT's bipartite graphs, 1 on the left and 1 on the right are two nodes.
  void refuse_two_kinds() const {
    const auto says_so = [](std::string_view comment) { return comment.starts_with("bip "); };
    if (std::ranges::none_of(table_.comments(), says_so) || overlap(table_.head(), 0, 1) == 0) return;
    table_.fail(table_.head()[0],
                "this is a bipartite graph whose two sides share their numbers; tell them apart, as with "
                "awk '!/^%/ {print \"L\" $1, \"R\" $2}'");
  }

  // Matrix Market without its banner starts with its rows, columns and entries.
  void refuse_matrix_size(const Row& row, std::size_t edges) const {
    if (row.cells.size() != 3 || row.cells[0] != row.cells[1] || row.cells[2] != std::to_string(edges) ||
        row.cells[0] != std::to_string(builder_.agents()) || !file_.columns.empty()) {
      return;
    }
    table_.fail(row,
                "this row may be the size of a matrix; if so, start it with #. If it is a self-loop, set "
                "`columns: {weight: 3}`");
  }

  [[nodiscard]] std::string describe() const {
    return fmt::format("an edge list {}; ends from {} and {}{}", table_.describe(columns_.first_row),
                       columns_.all.label(columns_.ends.source), columns_.all.label(columns_.ends.target),
                       columns_.type ? "; direction from 'type'" : "");
  }

  EdgeFacts facts_of(const Row& row) {
    EdgeFacts facts;
    FactReader& reader = builder_.facts();
    for (const auto& [column, role] : columns_.facts) {
      const std::string_view text = row.cell(column);
      if (text.starts_with('{')) continue;
      const std::string_view heading = columns_.all.heading(column);
      const std::string name = heading.empty() ? columns_.all.label(column) : std::string(heading);
      // The table knows whether "1,234" is a decimal.
      const double number = input::parse_decimal(text) ? table_.number(row, column, name) : 0;
      if (role == Role::weight && heading.empty() && !file_.columns.settles(role))
        doubt_weight(row, text, number);
      reader.set(facts, role, name, text, row.line);
    }
    for (std::size_t column = 0; column < row.cells.size(); ++column) {
      const std::string& text = row.cells[column];
      const bool is_end = column == columns_.ends.source || column == columns_.ends.target;
      if (!is_end && text.starts_with('{') && text.ends_with('}'))
        read_dictionary(text, row.line, reader, facts);
    }
    return facts;
  }

  // Checks a cell that is taken for the weight only because of its position. Each doubt comes with its own
  // advice, because ignoring the weights would not mend it.
  void doubt_weight(const Row& row, std::string_view text, double number) {
    std::string_view doubt;
    if (number > 5e8) doubt = "looks like a timestamp";
    if (number < 0)
      doubt = "is negative (of gains in dB, as TOSSIM has them, keep only the pairs that hear each other)";
    if (!text.empty() && !input::parse_decimal(text))
      doubt =
          "is not a finite number (put names with spaces in quotes; if it is one more neighbour, set "
          "`format: adjlist`; if it is an end, name the ends with `columns`)";
    if (!doubt.empty())
      builder_.facts().bad_weight(row.line, fmt::format("the weight {} {}", input::excerpt(text), doubt));
  }

  void read_row(const Row& row) {
    const auto [from, to] = columns_.ends;
    const std::size_t most_cells = std::max(columns_.all.count, from + 3);
    if (row.cells.size() > most_cells) {
      table_.fail(row,
                  "this row has {} cells where an edge has at most {}; put names with spaces in "
                  "quotes, or, if each row is a node and its neighbours, set `format: adjlist`",
                  row.cells.size(), most_cells);
    }
    const AgentIndex source = builder_.node(row.cell(from), row.line);
    if (row.cells.size() == from + 1 && to > from) return;  // a node alone
    if (const std::string_view second = row.cell(to);
        !second.empty() && second.find_first_not_of("<->") == std::string_view::npos) {
      table_.fail(
          row, "an edge list has no arrows; remove them, or put the rows in DOT's graph { } or digraph { }");
    }
    const AgentIndex target = builder_.node(row.cell(to), row.line);
    if (row.cells.size() > columns_.all.count) note_extra_cell(row);
    const std::string type = columns_.type ? input::lower(row.cell(*columns_.type)) : "";
    builder_.edge(source, target, type == "directed" || (columns_.arrows == true && type != "undirected"),
                  facts_of(row), row.line);
  }

  // A third cell may first appear far down the file.
  void note_extra_cell(const Row& row) {
    const std::size_t column = row.cells.size() - 1;
    const auto reads_it = [&](const auto& fact) { return fact.first == column; };
    if (!row.cells.back().starts_with('{') && std::ranges::none_of(columns_.facts, reads_it) &&
        !std::exchange(noted_extra_cell_, true))
      builder_.facts().ignore(columns_.all.label(column));
  }

  const GraphFile& file_;
  Table table_;
  GraphBuilder builder_;
  EdgeColumns columns_;
  bool noted_extra_cell_ = false;
};

}  // namespace

Graph read_edge_list(const GraphFile& file) {
  if (const std::string_view text = input::trim(file.text);
      text.starts_with("[[") || text.starts_with("[(")) {
    throw InputError(file.name, 1,
                     "an edge list has no brackets; write one edge a row, or put [[a, b], ...] under `edges` "
                     "in the scenario");
  }
  return EdgeListReader(file).read();
}

}  // namespace entrain::topology
