// A simulation's nodes, and the links between them. A loop moves them through time: see loops.hpp.
//
// Once it is made, threads may work on different agents at once.
#pragma once

#include <map>
#include <span>

#include "agent/emulation/instant.hpp"
#include "coordinator/analysis/outcome.hpp"
#include "coordinator/parallel/parallel.hpp"
#include "coordinator/simulation/node_store.hpp"

namespace entrain::simulation {

struct OutLink {
  AgentIndex listener;
  std::uint32_t slot;  // of the sender among the listener's neighbours
};

class World {
 public:
  // The nodes have heard their beacons. `explains` is as in NodeConfig.
  World(const Plan& plan, bool explains, parallel::ThreadPool& pool);

  [[nodiscard]] const Plan& plan() const { return plan_; }
  [[nodiscard]] Node& node(AgentIndex agent) { return nodes_[agent]; }
  [[nodiscard]] const NodeStore& nodes() const { return nodes_; }
  [[nodiscard]] std::span<const OutLink> links_from(AgentIndex sender) const {
    return {out_links_.data() + first_out_[sender], out_links_.data() + first_out_[sender + 1]};
  }
  void prefetch_first_link_from(AgentIndex sender) const { prefetch(&first_out_[sender], 1); }
  void prefetch_links_from(AgentIndex sender) const {
    prefetch(links_from(sender).data(), 4 * sizeof(OutLink));
  }
  // `link` is one of links_from() itself, not a copy.
  [[nodiscard]] Fate fate_on(const OutLink& link, const Message& message, TrueTime now) const {
    return common_delay_ ? Fate{1, {*common_delay_}} : look_up_fate(link, message, now);
  }

  // next_restart() says when the agent next restarts, and restart() carries that restart out.
  [[nodiscard]] TrueTime next_restart(AgentIndex agent) const;
  void restart(AgentIndex agent, Recorder& recorder);

  // Gives the nodes' counts to `outcome`. They cannot run after this.
  void close(Outcome& outcome);

 private:
  struct Past {
    std::uint32_t lives = 0;
    Tally tally;
    RadioTally radio;
  };

  [[nodiscard]] NodeConfig node_config(AgentIndex agent, std::uint32_t incarnation) const;
  [[nodiscard]] AgentIndex end_of(std::size_t block) const;
  [[nodiscard]] Fate look_up_fate(const OutLink& link, const Message& message, TrueTime now) const;
  void make_nodes(std::size_t block);
  void play_beacons(std::size_t block, double lead);
  void list_links();

  const Plan& plan_;
  bool explains_;
  NodeStore nodes_;
  std::optional<double> common_delay_;  // set if all links only ever add this one fixed delay
  std::map<AgentIndex, Past> pasts_;    // of the agents that restart
  std::vector<bool> restarts_;        // for each agent, if any does; a new radio forgets its frames by itself
  std::vector<LinkIndex> first_out_;  // for each sender, then the end
  std::vector<OutLink> out_links_;
  std::vector<std::uint32_t> profiles_;  // for each out-link, if there are several
  std::vector<std::uint64_t> keys_;      // for each out-link, if any link is random
};

}  // namespace entrain::simulation
