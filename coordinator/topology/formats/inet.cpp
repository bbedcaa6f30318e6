// The Inet topology generator's files: a line with the numbers of nodes and links, a line "id x y" for each
// node, and a line "id id length" for each link.
#include "coordinator/input/text.hpp"
#include "coordinator/topology/formats/formats.hpp"

namespace entrain::topology {

std::optional<InetSize> inet_size(const Row& row) {
  const auto nodes = input::parse_whole<std::size_t>(row.cell(0));
  const auto links = input::parse_whole<std::size_t>(row.cell(1));
  if (row.cells.size() != 2 || !nodes || !links || *nodes > kMaxLinks || *links > kMaxLinks)
    return std::nullopt;
  return InetSize{*nodes, *links};
}

Graph read_inet(const GraphFile& file) {
  const Table table(file.text, file.name, file.delimiter);
  const Row& top = table.head()[0];
  const std::optional<InetSize> size = inet_size(top);
  if (!size) table.fail(top, "expected the numbers of nodes and links, as in Inet's files");
  GraphBuilder builder(file);
  builder.expect(static_cast<double>(size->nodes), 2 * static_cast<double>(size->links), top.line);
  std::size_t rows = 0;
  table.for_each(1, [&](const Row& row) {
    if (rows++ < size->nodes) {
      builder.declare(row.cells[0], {.place = {table.number(row, 1, "x"), table.number(row, 2, "y")}},
                      row.line);
    } else {
      const AgentIndex source = builder.node(row.cells[0], row.line);
      builder.edge(source, builder.node(row.cell(1), row.line), false, {}, row.line);
    }
  });
  if (rows != size->nodes + size->links) {
    table.fail(top,
               "in Inet's format, this announces {} nodes and {} links, but {} rows follow; "
               "mend the counts or the rows",
               size->nodes, size->links, rows);
  }
  builder.require_declared();
  builder.facts().ignore("the links' lengths");
  return builder.finish("Inet's nodes and links");
}

}  // namespace entrain::topology
