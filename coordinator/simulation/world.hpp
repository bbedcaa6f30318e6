// A simulation's nodes, and the links between them. A loop moves them through time: see loops.hpp.
//
// Once it is made, threads may work on different agents at once.
#pragma once

#include <algorithm>
#include <deque>
#include <map>
#include <memory_resource>
#include <span>

#include "agent/emulation/tie.hpp"
#include "coordinator/analysis/outcome.hpp"
#include "coordinator/analysis/prefetch.hpp"
#include "coordinator/parallel/crew.hpp"
#include "coordinator/simulation/huge_pages.hpp"

namespace entrain::simulation {

struct OutLink {
  AgentIndex listener;
  std::uint32_t slot;  // of the sender among the listener's neighbours
};

class World {
 public:
  // The nodes have heard their beacons. `explains` is as in NodeConfig.
  World(const Plan& plan, bool explains, parallel::Crew& crew);

  [[nodiscard]] const Plan& plan() const { return plan_; }
  [[nodiscard]] Node& node(AgentIndex agent) { return blocks_[agent / kBlock][agent % kBlock]; }
  [[nodiscard]] std::span<const OutLink> links_from(AgentIndex sender) const {
    return {out_links_.data() + first_out_[sender], out_links_.data() + first_out_[sender + 1]};
  }
  // `link` is one of links_from() itself, not a copy.
  [[nodiscard]] Fate fate_on(const OutLink& link, const Message& message, TrueTime now) const {
    const auto out = static_cast<std::size_t>(&link - out_links_.data());
    const LinkSettings& settings =
        settings_at(plan_.link_profiles[profiles_.empty() ? 0 : profiles_[out]], now);
    return packet_fate(settings, keys_.empty() ? 0 : keys_[out], message);
  }
  // The latest time that belongs to the instant which begins `now`.
  [[nodiscard]] TrueTime end_of_instant(TrueTime now) const {
    return plan_.exact ? end_of_tie(now) : now + kInstant;
  }

  // When the agent's next life begins, and its beginning.
  [[nodiscard]] TrueTime next_restart(AgentIndex agent) const;
  void restart(AgentIndex agent, Recorder& recorder);

  // Ends the nodes, and gives their counts to `outcome`.
  void close(Outcome& outcome);

  // These start loading what a node is about to need. Those with `rest` in their name read the node's head,
  // so they should come some time after the others. Only the paper's agent is run in networks large enough
  // for that to matter.
  void prefetch_listener(AgentIndex agent) { prefetch(&node(agent), kHeadBytes); }
  void prefetch_rest_of_listener(AgentIndex agent, std::size_t slot) {
    const Machine* machine = node(agent).machine();
    if (machine == nullptr) return;
    prefetch(&machine->neighbours()[slot], sizeof(Neighbour));
    prefetch(&machine->law(), 32);
    if (!machine->estimators().empty()) prefetch(&machine->estimators()[slot], sizeof(RateEstimator));
  }
  void prefetch_sender(AgentIndex agent) {
    prefetch(&node(agent), sizeof(Node));
    prefetch(&first_out_[agent], 2 * sizeof(LinkIndex));
  }
  void prefetch_rest_of_sender(AgentIndex agent) {
    prefetch(out_links_.data() + first_out_[agent], 4 * sizeof(OutLink));
    const Machine* machine = node(agent).machine();
    if (machine == nullptr || machine->neighbours().empty()) return;
    prefetch(&machine->law(), 32);
    prefetch(machine->neighbours().data(),
             std::min<std::size_t>(machine->neighbours().size(), 8) * sizeof(Neighbour));
  }

 private:
  static constexpr AgentIndex kBlock = 1024;                 // nodes that one thread makes
  static constexpr std::size_t kHeadBytes = 9 * kCacheLine;  // of a node: what every packet touches

  struct Past {
    std::uint32_t lives = 0;
    Tally tally;
    RadioTally radio;
  };

  [[nodiscard]] NodeConfig node_config(AgentIndex agent, std::uint32_t incarnation) const;
  [[nodiscard]] AgentIndex end_of(std::size_t block) const;
  [[nodiscard]] std::size_t bytes_before(AgentIndex agent) const;
  void make_nodes(std::size_t block);
  void play_beacons(std::size_t block, double lead);
  void list_links();

  const Plan& plan_;
  bool explains_;
  HugePages memory_;
  std::deque<std::pmr::monotonic_buffer_resource> shares_;  // of that, for each block
  std::vector<std::pmr::vector<Node>> blocks_;
  std::map<AgentIndex, Past> pasts_;  // of the agents that restart
  std::vector<LinkIndex> first_out_;  // for each sender, then the end
  std::vector<OutLink> out_links_;
  std::vector<std::uint32_t> profiles_;  // for each out-link, if there are several
  std::vector<std::uint64_t> keys_;      // for each out-link, if any link is random
};

}  // namespace entrain::simulation
