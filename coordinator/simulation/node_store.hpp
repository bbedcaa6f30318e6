// The memory of a simulation's nodes, and of what they know of their neighbours. Each kind lies in one array,
// so a loop can ask for what an event will need without first reading the node.
#pragma once

#include <memory>

#include "coordinator/scenario/plan.hpp"
#include "coordinator/simulation/huge_pages.hpp"

namespace entrain::simulation {

class NodeStore {
 public:
  static constexpr AgentIndex kBlock = 1024;  // nodes that one thread makes, in order

  explicit NodeStore(const Plan& plan)
      : first_link_(plan.network.first_link.data()),
        made_((plan.agents() + kBlock - 1) / kBlock),
        node_bytes_(plan.agents() * sizeof(Node)),
        bytes_(node_bytes_ + neighbours_in(plan) * sizeof(Neighbour) +
               clock_links_in(plan) * sizeof(ClockLink)),
        memory_(bytes_),
        nodes_(reinterpret_cast<Node*>(memory_.data())) {
    if (neighbours_in(plan) > 0) neighbours_ = reinterpret_cast<Neighbour*>(nodes_ + plan.agents());
    if (clock_links_in(plan) > 0)
      clock_links_ = reinterpret_cast<ClockLink*>(neighbours_ + neighbours_in(plan));
  }
  ~NodeStore() {
    for (std::size_t block = 0; block < blocks(); ++block)
      std::destroy_n(nodes_ + block * kBlock, made_[block]);
  }

  [[nodiscard]] std::size_t blocks() const { return made_.size(); }
  [[nodiscard]] Node& operator[](AgentIndex agent) const { return nodes_[agent]; }
  void make(AgentIndex agent, const NodeConfig& config) {
    std::construct_at(nodes_ + agent, config);
    ++made_[agent / kBlock];
  }
  // For the agent's NodeConfig, in each of its lives.
  [[nodiscard]] Neighbourhood neighbourhood(AgentIndex agent) const {
    if (neighbours_ == nullptr) return {};
    return {{neighbours_ + first_link_[agent], neighbours_ + first_link_[agent + 1]},
            clock_links_ == nullptr ? nullptr : clock_links_ + first_link_[agent]};
  }
  // Frees the neighbours' memory. After this the nodes cannot run, but their tallies can still be read.
  void forget_neighbours() const { memory_.give_back(node_bytes_, bytes_); }

  // These start loading what a node is about to need. prefetch_law() reads the node's head (its first
  // kHeadBytes), so call it some time after prefetch_head().
  void prefetch_head(AgentIndex agent) const {
    prefetch(nodes_ + agent, kHeadBytes);
    prefetch(first_link_ + agent, 1);
  }
  void prefetch_whole(AgentIndex agent) const {
    prefetch(nodes_ + agent, sizeof(Node));
    prefetch(first_link_ + agent, 1);
  }
  void prefetch_law(AgentIndex agent) const {
    if (const Machine* machine = nodes_[agent].machine()) prefetch(&machine->law(), 1);
  }
  void prefetch_neighbour(AgentIndex agent, std::uint32_t slot) const {
    const LinkIndex link = first_link_[agent] + slot;
    if (neighbours_ == nullptr) return;
    prefetch(neighbours_ + link, sizeof(Neighbour));
    if (clock_links_ != nullptr) prefetch(clock_links_ + link, kClockLinkBytes);
  }
  void prefetch_neighbours(AgentIndex agent) const {
    if (neighbours_ != nullptr) prefetch(neighbours_ + first_link_[agent], kNeighboursBytes);
  }

 private:
  // The leading bytes of a node, which every packet touches. The rest begins at about Waves::recent_.
  static constexpr std::size_t kHeadBytes = sizeof(Node) - 6 * kCacheLine;
  // A link's filter ends with pairs of timestamps, which only an outlier needs.
  static constexpr std::size_t kClockLinkBytes = sizeof(ClockLink) - kMostPairsToFit * sizeof(Timestamps);
  static constexpr std::size_t kNeighboursBytes =
      4 * sizeof(Neighbour);  // the processor finds the rest itself

  static std::size_t neighbours_in(const Plan& plan) {
    return plan.algorithm->uses_law ? plan.network.links() : 0;
  }
  static std::size_t clock_links_in(const Plan& plan) {
    return plan.problem == Problem::clock ? neighbours_in(plan) : 0;
  }

  const LinkIndex* first_link_;
  std::vector<AgentIndex> made_;  // in each block
  std::size_t node_bytes_;
  std::size_t bytes_;
  HugePages memory_;
  Node* nodes_;
  Neighbour* neighbours_ = nullptr;   // for each link, under a law
  ClockLink* clock_links_ = nullptr;  // likewise, with clocks
};

}  // namespace entrain::simulation
