#include "coordinator/simulation/world.hpp"

#include <numeric>

namespace entrain::simulation {

namespace {

constexpr AgentIndex kBlock = NodeStore::kBlock;

std::optional<double> common_delay(const Plan& plan) {
  if (plan.restarted_agent() || plan.link_profiles.size() != 1 || plan.link_profiles[0].size() != 1)
    return std::nullopt;
  const LinkSettings& settings = plan.link_profiles[0][0].settings;
  return settings.cut || settings.is_random() ? std::nullopt : std::optional(settings.delay);
}

// A packet is lost if its listener restarts while it is on its way, since it was sent to another process.
Fate within_one_life(const Fate& fate, const std::vector<Life>& lives, TrueTime sent) {
  const auto next = std::ranges::upper_bound(lives, sent + kInstant, {}, &Life::start);
  if (next == lives.end()) return fate;
  Fate kept{.copies = 0};
  for (int copy = 0; copy < fate.copies; ++copy) {
    if (end_of_instant(sent + fate.delay[copy]) < next->start) kept.delay[kept.copies++] = fate.delay[copy];
  }
  return kept;
}

}  // namespace

World::World(const Plan& plan, bool explains, parallel::ThreadPool& pool)
    : plan_(plan), explains_(explains), nodes_(plan), common_delay_(common_delay(plan)) {
  for (const auto& [agent, lives] : plan.eventful_lives) {
    if (lives.size() == 1) continue;
    pasts_[agent] = {};
    restarts_.resize(plan.agents());
    restarts_[agent] = !plan.air;
  }
  pool.for_each(nodes_.blocks(), [this](std::size_t block) { make_nodes(block); });
  const double lead = plan.beacon_lead();
  pool.for_each(nodes_.blocks() + 1,
                [&](std::size_t task) { task == 0 ? list_links() : play_beacons(task - 1, lead); });
}

NodeConfig World::node_config(AgentIndex agent, std::uint32_t incarnation) const {
  NodeConfig config = plan_.node_config(agent, incarnation);
  config.explains = explains_;
  config.machine.memory = nodes_.neighbourhood(agent);
  return config;
}

AgentIndex World::end_of(std::size_t block) const {
  return std::min(static_cast<AgentIndex>(block + 1) * kBlock, plan_.agents());
}

void World::make_nodes(std::size_t block) {
  for (auto agent = static_cast<AgentIndex>(block * kBlock); agent < end_of(block); ++agent)
    nodes_.make(agent, node_config(agent, 0));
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
      if (!profiles_.empty()) profiles_[out] = plan_.profile_index(link);
      if (!keys_.empty()) keys_[out] = plan_.link_key(listener, link);
    }
  }
}

Fate World::look_up_fate(const OutLink& link, const Message& message, TrueTime now) const {
  const auto out = static_cast<std::size_t>(&link - out_links_.data());
  const LinkSettings& settings =
      settings_at(plan_.link_profiles[profiles_.empty() ? 0 : profiles_[out]], now);
  const Fate fate = packet_fate(settings, keys_.empty() ? 0 : keys_[out], message);
  return restarts_.empty() || !restarts_[link.listener]
             ? fate
             : within_one_life(fate, plan_.lives(link.listener), now);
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
  // This takes over the old one's neighbours, which counting it does not need.
  Node fresh(node_config(agent, past.lives + 1));
  ++past.lives;
  past.tally += old.tally(plan_.radio);
  if (const Transceiver* radio = old.transceiver()) past.radio += radio->tally();
  old = std::move(fresh);
}

void World::close(Outcome& outcome) {
  nodes_.forget_neighbours();  // to make room for the counts
  outcome.tallies.reserve(plan_.agents());
  for (AgentIndex agent = 0; agent < plan_.agents(); ++agent) {
    outcome.tallies.push_back(nodes_[agent].tally(plan_.radio));
    if (const Transceiver* radio = nodes_[agent].transceiver()) outcome.radios.push_back(radio->tally());
  }
  for (const auto& [agent, past] : pasts_) {
    outcome.tallies[agent] += past.tally;
    if (plan_.air) outcome.radios[agent] += past.radio;
  }
}

}  // namespace entrain::simulation
