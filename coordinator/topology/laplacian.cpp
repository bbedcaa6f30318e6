#include "coordinator/topology/laplacian.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace entrain::topology {
namespace {

bool on_diagonal(const Edge& entry) {
  return entry.listener == entry.sender;
}

// Returns the first row that does not sum to 0. `row_of` is the end of an edge that counts as its row.
std::optional<AgentIndex> first_uneven_row(const Graph& graph, bool mirrored, AgentIndex Edge::*row_of) {
  constexpr double kRounding = 0.02;  // of the diagonal; papers print 1/3 as 0.33
  std::vector<double> sums(graph.agents());
  std::vector<double> diagonal(graph.agents());
  for (const Edge& entry : graph.edges) {
    if (on_diagonal(entry)) diagonal[entry.listener] += entry.weight;
    if (mirrored && !on_diagonal(entry)) {
      sums[entry.listener] += entry.weight;
      sums[entry.sender] += entry.weight;
    } else {
      sums[entry.*row_of] += entry.weight;
    }
  }
  for (AgentIndex row = 0; row < graph.agents(); ++row) {
    if (std::abs(sums[row]) > kRounding * std::abs(diagonal[row])) return row;
  }
  return std::nullopt;
}

}  // namespace

bool has_laplacian_signs(const Graph& graph) {
  const auto corner = std::ranges::find_if(graph.edges, on_diagonal);
  if (corner == graph.edges.end() || std::ranges::all_of(graph.edges, on_diagonal)) return false;
  return std::ranges::all_of(graph.edges, [&](const Edge& entry) {
    return ((entry.weight > 0) == (corner->weight > 0)) == on_diagonal(entry);
  });
}

std::string convert_laplacian(Graph& graph, bool mirrored) {
  std::string fault;
  // Some authors put each column's sum on the diagonal.
  const std::optional<AgentIndex> row = first_uneven_row(graph, mirrored, &Edge::listener);
  graph.may_be_transposed = row && !first_uneven_row(graph, mirrored, &Edge::sender);
  if (row && !graph.may_be_transposed)
    fault = fmt::format("the matrix has the signs of a Laplacian, but row {} does not sum to 0", *row + 1);
  std::erase_if(graph.edges, on_diagonal);
  for (Edge& edge : graph.edges) {
    edge.weight = std::abs(edge.weight);
    if (fault.empty()) fault = weight_fault(edge.weight);
  }
  return fault;
}

}  // namespace entrain::topology
