// Tells a graph file's format: by its content where that is sure, and otherwise by its name.
#include <fmt/format.h>

#include "coordinator/input/table.hpp"
#include "coordinator/topology/formats/formats.hpp"
#include "coordinator/topology/formats/scanner.hpp"

namespace entrain::topology {
namespace {

using Reader = Graph (*)(const GraphFile&);

struct Format {
  std::string_view name;
  std::vector<std::string_view> extensions;
  Reader read;
};

const std::vector<Format>& formats() {
  static const std::vector<Format> kFormats{
      {"graphml", {".graphml"}, read_graphml},
      {"gml", {".gml"}, read_gml},
      {"dot", {".dot", ".gv"}, read_dot},
      {"edgelist", {".edgelist", ".edges", ".el", ".ncol"}, read_edge_list},
      {"mtx", {".mtx", ".mm"}, read_matrix_market},
      {"matrix", {}, read_matrix},
  };
  return kFormats;
}

// The first lines after any comments, in lower case.
std::string opening(const GraphFile& file) {
  Scanner scanner(file);
  scanner.skip_blanks();
  return input::lower(scanner.rest().substr(0, 2000));
}

// Whether `word` stands in `text` with `mark` as the next thing after it.
bool opens(std::string_view text, std::string_view word, char mark) {
  const std::size_t place = text.find(mark);
  return place != std::string_view::npos && input::trim(text.substr(0, place)).ends_with(word);
}

Reader by_content(const GraphFile& file) {
  if (input::lower(std::string_view(file.text).substr(0, 1000)).find("%matrixmarket") != std::string::npos) {
    return read_matrix_market;
  }
  const std::string text = opening(file);
  const std::string_view before_brace = std::string_view(text).substr(0, text.find('{'));
  const std::string_view first_word = before_brace.substr(0, before_brace.find_first_of(" \t\n\""));
  if (text.starts_with("<?xml") || text.starts_with("<!") || text.starts_with("<graphml") ||
      text.starts_with("<gexf")) {
    return read_graphml;
  }
  if (opens(before_brace, "graph", '[')) return read_gml;
  if (before_brace.size() < text.size() &&
      (first_word == "graph" || first_word == "digraph" || first_word == "strict")) {
    return read_dot;
  }
  return nullptr;
}

// Read as an edge list, these would give a wrong graph and not an error.
void refuse_other_formats(const GraphFile& file, std::string_view extension) {
  const std::string text = opening(file);
  std::string_view kind;
  if (text.starts_with('{')) kind = "JSON";
  if (input::has_word(text, {"*vertices"})) kind = "a Pajek network";
  if (text.starts_with("nodedef>")) kind = "a GDF file";
  if (input::has_word(text, {"p edge", "p sp"})) kind = "a DIMACS graph";
  if (extension == ".adjlist") kind = "an adjacency list";
  for (const std::string_view other : {".sif", ".tgf", ".lgl", ".dl", ".metis"}) {
    if (extension == other) kind = "in a format of its own";
  }
  if (kind.empty()) return;
  throw InputError(file.name, 0,
                   fmt::format("is {}, which Entrain does not read; save it as GraphML, GML, DOT, an "
                               "edge list or a matrix",
                               kind));
}

void refuse_coordinates(const input::Table& table) {
  for (const input::Row& row : table.head()) {
    if (row.cells.size() < 2 || !table.is_numeric(1) || !input::parse_decimal(row.cells[1])) continue;
    if (clean_name(row.cells[1]).find_first_of(".,") == std::string::npos) continue;
    table.fail(row, fmt::format(
                        "{} is an odd name for an agent. If these rows are coordinates, use `positions` with "
                        "a `range` in place of `file`; otherwise set `format: edgelist` or `format: matrix`",
                        input::excerpt(row.cells[1])));
  }
}

Reader by_shape(const GraphFile& file) {
  if (has_bracketed_matrix(file.text)) return read_matrix;
  const input::Table table(file.text, file.name);
  if (declares_edges(table)) return read_edge_list;
  const Likeness likeness = matrix_likeness(table);
  if (likeness == Likeness::certain) return read_matrix;
  if (likeness == Likeness::possible) {
    table.fail(table.head().front(),
               "these rows are ambiguous: they may be edges or an adjacency matrix; set "
               "`format: edgelist` or `format: matrix`");
  }
  refuse_coordinates(table);
  return read_edge_list;
}

Reader detect(const GraphFile& file) {
  if (const Reader reader = by_content(file)) return reader;
  const std::string extension = input::lower(std::filesystem::path(file.name).extension().string());
  refuse_other_formats(file, extension);
  for (const Format& format : formats()) {
    if (std::ranges::count(format.extensions, extension) > 0) return format.read;
  }
  return by_shape(file);
}

}  // namespace

Graph read_graph_file(const input::Value& section) {
  Reader reader = nullptr;
  if (const input::Value format = section.at("format")) {
    std::vector<std::string_view> names;
    std::ranges::transform(formats(), std::back_inserter(names), &Format::name);
    reader = formats()[format.choice(names)].read;
  }
  const std::filesystem::path path = section.at("file").path();
  GraphFile file{.name = path.string(), .text = input::read_text(path, kMaxFileBytes)};
  if (section.at("directed")) file.directed = section.at("directed").flag();
  return (reader != nullptr ? reader : detect(file))(file);
}

}  // namespace entrain::topology
