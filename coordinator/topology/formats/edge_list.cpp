#include <fmt/format.h>

#include <algorithm>

#include "coordinator/input/table.hpp"
#include "coordinator/input/text.hpp"
#include "coordinator/topology/formats/edge_columns.hpp"
#include "coordinator/topology/formats/formats.hpp"

namespace entrain::topology {
namespace {

using input::Row;
using input::Table;

// networkx writes attributes as {'weight': 4, 'latency': '2 ms'}.
void read_dictionary(std::string_view text, EdgeFacts& facts) {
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
    if (colon != std::string_view::npos) facts.set(bare(item.substr(0, colon)), bare(item.substr(colon + 1)));
  }
}

bool is_word(const std::string& name) {
  return name.find_first_not_of("0123456789") != std::string::npos;
}

// In an edge list a slip of the finger, or a title, makes a new agent and no error.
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
      : table_(file.text, file.name), builder_(file), columns_(find_edge_columns(table_, builder_)) {}

  Graph read() {
    const Row& first = table_.head()[columns_.first_row];
    const bool may_be_counts =
        columns_.headings.empty() && first.cells.size() == 2 && std::ranges::none_of(first.cells, is_word);
    if (!may_be_counts) read_row(first);
    std::size_t rows = 0;
    table_.for_each(columns_.first_row, [&](const Row& row) {
      if (rows++ > 0) read_row(row);
    });
    if (may_be_counts && !holds_counts(first, rows - 1)) read_row(first);
    Graph graph = builder_.finish();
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

  [[nodiscard]] std::string_view cell(const Row& row, std::size_t column) const {
    return column < row.cells.size() ? std::string_view(row.cells[column]) : "";
  }

  void set(EdgeFacts& facts, std::string_view name, const Row& row, std::size_t column) {
    const std::string_view text = cell(row, column);
    if (text.starts_with('{') && text.ends_with('}')) return read_dictionary(text, facts);
    // The table knows whether "1,234" is a decimal.
    if (facts.set(name, text) && input::parse_decimal(text))
      static_cast<void>(table_.number(row, column, name));
  }

  EdgeFacts facts_of(const Row& row) {
    EdgeFacts facts;
    for (std::size_t column = 0; column < row.cells.size(); ++column) {
      if (column == columns_.source || column == columns_.target) continue;
      const bool headed = column < columns_.headings.size();
      set(facts,
          column == columns_.weight ? "weight"
          : headed                  ? std::string_view(columns_.headings[column])
                                    : "",
          row, column);
    }
    const double weight = input::parse_decimal(facts.weight.text).value_or(0);
    if (columns_.headings.empty() && weight > 5e8) {
      builder_.bad_weight(row.line, fmt::format("the weight {} looks like a timestamp", facts.weight.text));
    }
    return facts;
  }

  void read_row(const Row& row) {
    if (row.cells.size() > columns_.most_cells) {
      table_.fail(row,
                  fmt::format("this row has {} cells where an edge has at most {}; write one edge a row, and "
                              "put names with spaces in quotes",
                              row.cells.size(), columns_.most_cells));
    }
    const AgentIndex source = builder_.node(cell(row, columns_.source), row.line);
    if (row.cells.size() == columns_.source + 1 && columns_.target > columns_.source) return;  // a node alone
    if (const std::string_view second = cell(row, columns_.target);
        !second.empty() && second.find_first_not_of("<->") == std::string_view::npos) {
      table_.fail(
          row, "an edge list has no arrows; remove them, or put the rows in DOT's graph { } or digraph { }");
    }
    const AgentIndex target = builder_.node(cell(row, columns_.target), row.line);
    const std::string type = columns_.type ? input::lower(cell(row, *columns_.type)) : "";
    builder_.edge(source, target, type == "directed" || (columns_.arrows && type != "undirected"),
                  facts_of(row), row.line);
  }

  Table table_;
  GraphBuilder builder_;
  EdgeColumns columns_;
};

}  // namespace

Graph read_edge_list(const GraphFile& file) {
  return EdgeListReader(file).read();
}

}  // namespace entrain::topology
