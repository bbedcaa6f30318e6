#include "coordinator/simulation/world.hpp"

#include <numeric>

namespace entrain::simulation {

World::World(const Plan& plan, bool explains, parallel::Crew& crew)
    : plan_(plan), explains_(explains), memory_(bytes_before(plan.agents())) {
  for (AgentIndex first = 0; first < plan.agents(); first += kBlock) {
    const std::size_t offset = bytes_before(first);
    shares_.emplace_back(memory_.data() + offset, bytes_before(end_of(first / kBlock)) - offset);
    blocks_.emplace_back(&shares_.back());
  }
  for (const auto& [agent, lives] : plan.eventful_lives) {
    if (lives.size() > 1) pasts_[agent] = {};
  }
  crew.for_each(blocks_.size(), [this](std::size_t block) { make_nodes(block); });
  const double lead = plan.beacon_lead();
  crew.for_each(blocks_.size() + 1,
                [&](std::size_t task) { task == 0 ? list_links() : play_beacons(task - 1, lead); });
}

NodeConfig World::node_config(AgentIndex agent, std::uint32_t incarnation) const {
  NodeConfig config = plan_.node_config(agent, incarnation);
  config.explains = explains_;
  return config;
}

AgentIndex World::end_of(std::size_t block) const {
  return std::min(static_cast<AgentIndex>(block + 1) * kBlock, plan_.agents());
}

// Should the nodes ever need more, they get it from the heap.
std::size_t World::bytes_before(AgentIndex agent) const {
  const std::size_t per_link =
      sizeof(Neighbour) + (plan_.problem == Problem::clock ? sizeof(RateEstimator) : 0);
  return agent * sizeof(Node) + (plan_.has_law() ? plan_.network.first_link[agent] * per_link : 0);
}

void World::make_nodes(std::size_t block) {
  const auto first = static_cast<AgentIndex>(block * kBlock);
  blocks_[block].reserve(end_of(block) - first);
  for (AgentIndex agent = first; agent < end_of(block); ++agent) {
    NodeConfig config = node_config(agent, 0);
    config.machine.memory = &shares_[block];
    blocks_[block].emplace_back(config);
  }
}

// Hearing a beacon changes nothing that a beacon is made from.
void World::play_beacons(std::size_t block, double lead) {
  const topology::Network& network = plan_.network;
  for (auto listener = static_cast<AgentIndex>(block * kBlock); listener < end_of(block); ++listener) {
    for (const LinkIndex link : network.links_of(listener)) {
      const AgentIndex sender = network.sender[link];
      if (!plan_.in_range(sender, listener, {0})) continue;
      const LinkSettings& settings = plan_.profile(link).front().settings;
      const std::uint64_t key = settings.is_random() ? plan_.link_key(listener, link) : 0;
      for (int number = 0; number < kBeacons; ++number) {
        const TrueTime sent = beacon_time(sender, number, lead);
        const std::optional<Message> beacon = node(sender).beacon(sent);
        if (!beacon) break;
        node(listener).hear_beacon(link - network.first_link[listener], *beacon,
                                   sent + beacon_delay(settings, key, number));
      }
    }
  }
}

void World::list_links() {
  const topology::Network& network = plan_.network;
  first_out_.assign(plan_.agents() + 1, 0);
  std::partial_sum(plan_.listeners.begin(), plan_.listeners.end(), first_out_.begin() + 1);
  std::vector<LinkIndex> next_out = first_out_;
  out_links_.resize(network.links());
  if (plan_.link_profiles.size() > 1) profiles_.resize(network.links());
  if (plan_.has_random_links()) keys_.resize(network.links());
  for (AgentIndex listener = 0; listener < plan_.agents(); ++listener) {
    for (const LinkIndex link : network.links_of(listener)) {
      const LinkIndex out = next_out[network.sender[link]]++;
      out_links_[out] = {listener, link - network.first_link[listener]};
      if (!profiles_.empty()) profiles_[out] = plan_.profile_of_link[link];
      if (!keys_.empty()) keys_[out] = plan_.link_key(listener, link);
    }
  }
}

TrueTime World::next_restart(AgentIndex agent) const {
  const auto past = pasts_.find(agent);
  if (past == pasts_.end() || past->second.lives + 1 == plan_.lives(agent).size()) return {kNever};
  return plan_.lives(agent)[past->second.lives + 1].start;
}

void World::restart(AgentIndex agent, Recorder& recorder) {
  Node& old = node(agent);
  old.act(next_restart(agent), recorder);  // it may be killed in this same instant
  Past& past = pasts_.at(agent);
  Node fresh(node_config(agent, past.lives + 1));
  ++past.lives;
  past.tally += old.tally(plan_.radio);
  if (const Transceiver* radio = old.transceiver()) past.radio += radio->tally();
  old = std::move(fresh);
}

void World::close(Outcome& outcome) {
  outcome.tallies.reserve(plan_.agents());
  for (std::pmr::vector<Node>& block : blocks_) {
    for (const Node& last : block) {
      outcome.tallies.push_back(last.tally(plan_.radio));
      if (const Transceiver* radio = last.transceiver()) outcome.radios.push_back(radio->tally());
    }
    block.clear();
  }
  for (const auto& [agent, past] : pasts_) {
    outcome.tallies[agent] += past.tally;
    if (plan_.air) outcome.radios[agent] += past.radio;
  }
}

}  // namespace entrain::simulation
