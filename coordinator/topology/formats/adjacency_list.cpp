// An adjacency list has rows of a node and its neighbours, as NetworkX's write_adjlist makes them.
#include <span>

#include "coordinator/topology/formats/formats.hpp"

namespace entrain::topology {

// People put a colon after the node: "a: b c", "a : b c" or "a: b, c".
std::vector<std::string> node_and_neighbours(const Row& row) {
  std::vector<std::string> names = row.cells;
  if (names.size() > 1 && names[1] == ":") names.erase(names.begin() + 1);
  if (names[0].ends_with(':')) {
    names[0].pop_back();
  } else if (const std::size_t colon = names[0].find(": "); colon != std::string::npos) {
    names.insert(names.begin() + 1, names[0].substr(colon + 2));
    names[0].resize(colon);
  }
  if (names == row.cells) return names;
  for (std::string& name : names) {
    if (name.ends_with(',')) name.pop_back();
  }
  return names;
}

Graph read_adjacency_list(const GraphFile& file) {
  const Table table(file.text, file.name, file.delimiter);
  GraphBuilder builder(file);
  table.for_each(0, [&](const Row& row) {
    const std::vector<std::string> names = node_and_neighbours(row);
    const AgentIndex source = builder.node(names[0], row.line);
    for (const std::string& name : std::span(names).subspan(1)) {
      if (name.starts_with('{')) {
        table.fail(row,
                   "this is NetworkX's multiline adjacency list, which Entrain does not read; save the graph "
                   "with write_graphml");
      }
      if (name == "->" || name == "--" || name == "<->")
        table.fail(row, "an adjacency list has no arrows; remove them");
      builder.edge(source, builder.node(name, row.line), false, {}, row.line);
    }
  });
  return builder.finish("an adjacency list " + table.describe(0));
}

}  // namespace entrain::topology
