// The Inet topology generator's files: a line with the numbers of nodes and links, a line "id x y" for each
// node, and a line "id id length" for each link.
#include <charconv>

#include "coordinator/topology/formats/formats.hpp"

namespace entrain::topology {

std::optional<InetSize> inet_size(const Row& row) {
  InetSize size;
  const auto read = [](const std::string& cell, std::size_t& count) {
    const auto [end, error] = std::from_chars(cell.data(), cell.data() + cell.size(), count);
    return error == std::errc() && end == cell.data() + cell.size() && count <= kMaxLinks;
  };
  const bool whole =
      row.cells.size() == 2 && read(row.cells[0], size.nodes) && read(row.cells[1], size.links);
  return whole ? std::optional(size) : std::nullopt;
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
