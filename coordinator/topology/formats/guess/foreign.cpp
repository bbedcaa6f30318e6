// Guesses whether a file is in a format that Entrain does not read, from its first lines, its extension or
// its shape. Read as an edge list, such a file would give a wrong graph and not an error.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "coordinator/input/error.hpp"
#include "coordinator/input/text.hpp"
#include "coordinator/topology/formats/formats.hpp"

namespace entrain::topology {
namespace {

struct ForeignFormat {
  std::string_view kind;
  std::vector<std::string_view> line_starts;  // how one of the first lines starts, in lower case
  std::vector<std::string_view> extensions;
  std::string_view remedy;
};

constexpr std::string_view kExport = "export it as GraphML, as Gephi and igraph can, or as an edge list";
const std::vector<ForeignFormat> kForeignFormats{
    {"a Pajek network",
     {"*vertices"},
     {},
     "convert it with NetworkX: write_graphml(read_pajek(FILE), 'out.graphml')"},
    {"a MATPOWER case", {"function mpc", "mpc.bus", "mpc.version", "function [basemva"}, {}, kMatpowerRemedy},
    {"a GDF file", {"nodedef>"}, {}, kExport},
    {"a DIMACS graph",
     {"p edge ", "p sp ", "p col "},
     {},
     "keep its e or a lines, without that letter, as an edge list"},
    {"a UCINET DL file", {"dl n=", "dl n ="}, {".dl"}, kExport},
    {"a BRITE topology",
     {"topology: ("},
     {".brite"},
     "keep columns 2 and 3 of its Edges section as an edge list"},
    {"a LEDA graph",
     {"leda.graph"},
     {},
     "convert it with NetworkX: write_graphml(read_leda(FILE), 'out.graphml')"},
    {"an ns-2 movement file",
     {"$node_(", "$ns_ at"},
     {},
     "give it as `mobility: {file: ...}`, with nothing but `range` under topology"},
    {"in graph6 or sparse6",
     {">>graph6<<", ">>sparse6<<"},
     {".g6", ".s6"},
     "convert it with NetworkX's write_graphml"},
    {"in a format of its own", {}, {".sif", ".tgf", ".lgl", ".metis", ".cch"}, kExport},
};

// Whether the line is like "gain 0 1 -54.3" or "noise 0 -105.0 4.0".
bool is_tossim_row(std::string_view line) {
  Row row;
  return (line.starts_with("gain") || line.starts_with("noise")) && !input::contains(line, "\"") &&
         input::RowReader(line, input::kSpaces, "").next(row) && row.cells.size() == 4 &&
         (row.cells[0] == "gain" || row.cells[0] == "noise") &&
         std::all_of(row.cells.begin() + 1, row.cells.end(), input::starts_like_number);
}

}  // namespace

void refuse_foreign_format(const GraphFile& file, std::string_view opening, std::string_view extension) {
  const auto refuse = [&](std::string_view kind, std::string_view remedy) {
    throw InputError(file.name, 0, fmt::format("is {}, which Entrain does not read; {}", kind, remedy));
  };
  std::vector<std::string_view> lines;
  for (std::string_view rest = opening; !rest.empty();) lines.push_back(input::trim(input::take_line(rest)));
  if (std::ranges::any_of(lines, is_tossim_row)) {
    refuse("a table of TOSSIM gains",
           "keep the pairs that hear each other, as with awk '$1 == \"gain\" && $4 > -90 {print $2, $3}'");
  }
  for (const ForeignFormat& format : kForeignFormats) {
    const auto starts_a_line = [&](std::string_view start) {
      return std::ranges::any_of(lines, [&](std::string_view line) { return line.starts_with(start); });
    };
    if (std::ranges::any_of(format.line_starts, starts_a_line) ||
        std::ranges::count(format.extensions, extension) > 0)
      refuse(format.kind, format.remedy);
  }
}

// A METIS file starts with the numbers of nodes and edges. After that, row i lists the neighbours of node i.
void refuse_metis(const Table& table) {
  const Row& top = table.head()[0];
  if (top.cells.size() != 2 || top.cells[0] == top.cells[1] || table.head().size() < 2) return;
  const std::optional<double> nodes = input::parse_decimal(top.cells[0]);
  const std::optional<double> edges = input::parse_decimal(top.cells[1]);
  if (!nodes || !edges || *nodes + 1 < static_cast<double>(table.head().size())) return;
  double rows = 0;
  double cells = 0;
  table.for_each(1, [&](const Row& row) {
    ++rows;
    cells += static_cast<double>(row.cells.size());
  });
  if (rows != *nodes || cells != 2 * *edges) return;
  table.fail(top,
             "this looks like a METIS graph, which Entrain does not read; drop this line, start each other "
             "with its node's number, and set `format: adjlist`");
}

// Refuses a file that has rows "id x y" above its edges. The ids must count up, most x must not be ids, and
// the later rows must join only those ids.
void refuse_nodes_above_edges(const Table& table) {
  const auto starts_nodes = [](const Row& row) {
    return row.cells.size() > 2 && (row.cells[0] == "0" || row.cells[0] == "1");
  };
  const Rows top = table.top(5);
  const auto first = std::ranges::find_if(top, starts_nodes);
  if (first == top.end()) return;
  const double first_id = first->cells[0] == "0" ? 0 : 1;
  std::vector<double> xs;
  const auto is_id = [&](double id) {
    return id == std::floor(id) && id >= first_id && id - first_id < static_cast<double>(xs.size());
  };
  std::size_t edges = 0;
  bool fits = true;
  table.for_each(static_cast<std::size_t>(first - top.begin()), [&](const Row& row) {
    const std::optional<double> one = fits ? input::parse_decimal(row.cells[0]) : std::nullopt;
    const std::optional<double> other = one ? input::parse_decimal(row.cell(1)) : std::nullopt;
    if (!other) return;  // a title or a count
    if (edges == 0 && row.cells.size() > 2 && *one == first_id + static_cast<double>(xs.size()))
      return xs.push_back(*other);
    fits = is_id(*one) && is_id(*other);
    ++edges;
  });
  if (!fits || xs.size() < 3 || edges + 1 < xs.size()) return;
  std::set<double> places(xs.begin(), xs.end());
  std::erase_if(places, is_id);
  if (2 * places.size() <= xs.size()) return;
  table.fail(*first,
             "these {} rows look like nodes with their coordinates, above the edges; "
             "remove them, or set `format: edgelist` if they are edges too",
             xs.size());
}

}  // namespace entrain::topology
