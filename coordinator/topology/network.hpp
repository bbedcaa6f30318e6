// A digraph of named agents. It is strongly connected and weight-balanced, or else its leaders reach every
// agent. For an algorithm that needs no balance, some agent reaches every other.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <ranges>
#include <span>
#include <string>
#include <vector>

namespace entrain::topology {

using AgentIndex = std::uint32_t;
using LinkIndex = std::uint32_t;
using LinkRange = std::ranges::iota_view<LinkIndex, LinkIndex>;

struct LossPoint {
  double time = 0;  // from which it holds
  double loss = 0;
};
using LossSeries = std::vector<LossPoint>;  // by time, from 0

// What a graph file says about one link.
struct LinkHint {
  LinkIndex link = 0;
  std::optional<double> delay;   // seconds
  std::optional<double> jitter;  // seconds
  std::optional<double> loss;    // 0 to 1
  std::shared_ptr<const LossSeries> measured;
};

// Links are stored by listener, and for each listener by rising sender. Self-loops are not links.
struct Network {
  std::vector<std::string> names;     // unique, not empty, without control characters
  std::vector<LinkIndex> first_link;  // one for each agent, then the number of links
  std::vector<AgentIndex> sender;     // for each link, the j of w_ij
  std::vector<double> weight;         // for each link, w_ij > 0
  std::vector<double> self_weight;    // for each agent, w_ii >= 0
  std::vector<AgentIndex> leaders;    // in order
  std::vector<LinkHint> hints;
  std::vector<std::array<double, 3>> positions;  // for each agent, or empty
  std::vector<std::string> warnings;
  std::string reading;    // what was made of its file, in one line; empty if it had none
  bool on_globe = false;  // the positions are longitudes and latitudes

  [[nodiscard]] AgentIndex agents() const { return static_cast<AgentIndex>(names.size()); }
  [[nodiscard]] LinkIndex links() const { return static_cast<LinkIndex>(sender.size()); }
  [[nodiscard]] LinkRange links_of(AgentIndex listener) const {
    return LinkRange(first_link[listener], first_link[listener + 1]);
  }

  // The link on which `listener` hears `from`.
  [[nodiscard]] std::optional<LinkIndex> find_link(AgentIndex listener, AgentIndex from) const;
  [[nodiscard]] bool is_leader(AgentIndex agent) const;
  // d_i, with the self-loop.
  [[nodiscard]] double degree(AgentIndex agent) const;
  // Whether its links have losses over time.
  [[nodiscard]] bool is_measured() const { return !hints.empty() && hints.front().measured; }
  // Whether w_ij = w_ji throughout.
  [[nodiscard]] bool symmetric() const;
};

// Removes the links on which the network's leaders listen.
void deafen_leaders(Network& network);
// Removes the `unwanted` agents, which must be in order, and their links. Afterwards no agent is a leader.
void remove_agents(Network& network, const std::vector<AgentIndex>& unwanted);

// w_ij = 1 / (1 + the larger degree of i and j). On a digraph a degree is the larger of in and out.
void weigh_metropolis(Network& network);
// On a strongly connected network, makes each agent's incoming and outgoing weights add up alike, keeping
// every link and changing weights little. A balanced network is left as it is.
void balance(Network& network);
// Names the agents whose sums differ by more than rounding explains, with those sums; empty if none do.
std::string imbalance(const Network& network);

// The second smallest eigenvalue of (L + L^T)/2, or nothing if the solver does not reach it in its budget.
std::optional<double> algebraic_connectivity(const Network& network);
// Estimates that from above, in a time that grows only with the number of links. On the usual kinds of
// network it is at most six times too high. `weights` has one weight for each link.
double estimate_connectivity(const Network& network, std::span<const double> weights);
// The period at which agents that all broadcast together stop converging: 2/λmax on an undirected graph. For
// a graph too large to solve, a period that is sure to be stable and at least half of that. There must be a
// link.
double longest_stable_period(const Network& network);

}  // namespace entrain::topology
