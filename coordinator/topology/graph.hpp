// A graph as its source gives it: edges in any order, perhaps repeated, in pieces or without weights.
#pragma once

#include <cstddef>
#include <limits>
#include <string_view>
#include <unordered_map>

#include "coordinator/topology/network.hpp"

namespace entrain::topology {

inline constexpr std::size_t kMaxAgents = 4'000'000;
inline constexpr std::size_t kMaxLinks = 50'000'000;
inline constexpr std::size_t kMaxNameBytes = 256;
// Between these, squares and products of weights stay well inside a double.
inline constexpr double kMinWeight = 1e-60;
inline constexpr double kMaxWeight = 1e15;

using Point = std::array<double, 3>;

struct Edge {
  static constexpr double kNoWeight = -1;
  static constexpr std::uint32_t kNoHint = std::numeric_limits<std::uint32_t>::max();

  AgentIndex listener = 0;
  AgentIndex sender = 0;
  double weight = kNoWeight;
  std::uint32_t hint = kNoHint;  // in Graph::hints
  bool two_way = true;
};

struct Graph {
  std::vector<std::string> names;
  std::vector<Edge> edges;
  std::vector<LinkHint> hints;
  std::vector<Point> positions;  // for each agent, or empty
  std::vector<std::string> warnings;
  bool may_be_transposed = false;  // it is from a Laplacian whose columns sum to 0, and whose rows do not
  // The first weight that is not one, as "file:line: cause". It matters only if the weights are used.
  std::string bad_weight;
  std::string reading;    // as in Network
  bool on_globe = false;  // likewise
  // If the positions decide the edges: up to which distance, and the two corners of the box that they lie in.
  double range = 0;
  std::array<Point, 2> area{};

  [[nodiscard]] AgentIndex agents() const { return static_cast<AgentIndex>(names.size()); }
};

// Numbers names in the order in which they first appear. Names that differ only in Unicode form are one.
class NameIndex {
 public:
  [[nodiscard]] std::optional<AgentIndex> find(const std::string& name) const;
  // The name's number, and whether it is new.
  std::pair<AgentIndex, bool> add(const std::string& name);

 private:
  std::unordered_map<std::string, AgentIndex> numbers_;
};

// "1" to `count`.
std::vector<std::string> counted_names(std::size_t count);

// Why `name` cannot name an agent, or empty.
std::string name_fault(std::string_view name);
// Why `weight` cannot weigh an edge, or empty. Zero can: it means no link.
std::string weight_fault(double weight);
// Why a network cannot be this large, or empty.
std::string size_fault(double agents, double links);

// If every name is a whole number, puts the agents in the order of those numbers.
void order_numerically(Graph& graph);

// Merges parallel edges, keeping the largest weight. A link takes the hint of an edge in its own direction,
// and failing that of a two-way edge in the other. An edge with no weight gets 1. `origin` starts its
// messages.
Network assemble(Graph graph, const std::string& origin);

// "'a', 'b', 'c' and 4 more"
std::string list_agents(const Network& network, const std::vector<AgentIndex>& agents);

}  // namespace entrain::topology
