#include "coordinator/simulation/simulation.hpp"

#include <fmt/format.h>

#include <chrono>
#include <cmath>
#include <numeric>

#include "agent/emulation/tie.hpp"
#include "coordinator/simulation/node_prefetch.hpp"
#include "coordinator/simulation/packet_queue.hpp"
#include "coordinator/simulation/timer_queue.hpp"

namespace entrain {
namespace {

using simulation::Packet;

constexpr std::uint64_t kInstantsBetweenChecks = 1 << 14;
// An agent in Python can take far too long for that many.
constexpr std::uint64_t kInstantsBetweenClockReadings = 1 << 6;
constexpr std::chrono::milliseconds kLongestSilence{100};
constexpr std::size_t kPrefetchedPackets = 4;
constexpr double kStormRate = 1e5;  // broadcasts for each agent and second

struct OutLink {
  AgentIndex listener;
  std::uint32_t slot;
  std::uint32_t profile;
};

struct Restart {
  TrueTime time;
  AgentIndex agent;
  std::uint32_t incarnation;
};

class Simulation {
 public:
  Simulation(const Plan& plan, SeriesSink* sink, const DecisionSink& decisions)
      : plan_(plan),
        explains_(decisions != nullptr),
        analysis_(plan, sink, decisions),
        timers_(plan.agents()) {
    outcome_.tallies.resize(plan.agents());
    if (plan.air) outcome_.radios.resize(plan.agents());
    nodes_.reserve(plan.agents());
    for (AgentIndex agent = 0; agent < plan.agents(); ++agent) nodes_.emplace_back(node_config(agent, 0));
    for (const auto& [agent, lives] : plan.eventful_lives) {
      for (std::uint32_t life = 1; life < lives.size(); ++life)
        restarts_.push_back({lives[life].start, agent, life});
    }
    std::ranges::stable_sort(restarts_, {}, &Restart::time);
    std::ranges::reverse(restarts_);
    wire_up();
  }

  Outcome run(const SimulationProgress& progress) {
    const TrueTime end{plan_.duration};
    TrueTime now;
    bool stopped = false;
    using Clock = std::chrono::steady_clock;
    Clock::time_point told_at = Clock::now();
    try {
      for (std::uint64_t instants = 1; !stopped; ++instants) {
        const TrueTime restart = restarts_.empty() ? TrueTime{kNever} : restarts_.back().time;
        const TrueTime next = std::min({timers_.next_time(), packets_.next_time(), restart});
        if (next > end) break;
        now = next;
        run_instant(now);
        if (instants % kInstantsBetweenClockReadings != 0) continue;
        const bool checks = instants % kInstantsBetweenChecks == 0;
        if (!checks && Clock::now() < told_at + kLongestSilence) continue;
        told_at = Clock::now();
        outcome_.interrupted = progress && !progress(now);
        stopped = outcome_.interrupted || (checks && in_storm(now));
      }
      count_packets_in_flight(stopped ? now : end);
    } catch (const AgentError& error) {
      outcome_.failures.push_back(fmt::format("agent '{}' at {:g} s: {}", plan_.network.names[error.agent],
                                              now.seconds, error.what()));
      stopped = true;
    }
    outcome_.complete = !stopped;
    outcome_.metrics = analysis_.finish(stopped ? now : end);
    for (AgentIndex agent = 0; agent < plan_.agents(); ++agent) add_tallies(agent);
    return std::move(outcome_);
  }

 private:
  [[nodiscard]] NodeConfig node_config(AgentIndex agent, std::uint32_t incarnation) const {
    NodeConfig config = plan_.node_config(agent, incarnation);
    config.explains = explains_;
    return config;
  }

  // Lists the links by sender, and plays the beacons over each.
  void wire_up() {
    const topology::Network& network = plan_.network;
    const bool random = plan_.has_random_links();
    first_out_.assign(plan_.agents() + 1, 0);
    std::partial_sum(plan_.listeners.begin(), plan_.listeners.end(), first_out_.begin() + 1);
    std::vector<LinkIndex> next_out = first_out_;
    out_links_.resize(network.links());
    if (random) keys_.resize(network.links());
    const double lead = plan_.beacon_lead();
    for (AgentIndex listener = 0; listener < plan_.agents(); ++listener) {
      for (const LinkIndex link : network.links_of(listener)) {
        const AgentIndex sender = network.sender[link];
        const std::uint32_t slot = link - network.first_link[listener];
        const std::uint64_t key = random ? plan_.link_key(listener, link) : 0;
        if (random) keys_[next_out[sender]] = key;
        out_links_[next_out[sender]++] = {listener, slot, plan_.profile_of_link[link]};
        if (!plan_.in_range(sender, listener, {0})) continue;
        for (int number = 0; number < kBeacons; ++number) {
          const TrueTime sent = beacon_time(sender, number, lead);
          const std::optional<Message> beacon = nodes_[sender].beacon(sent);
          if (!beacon) break;
          const double delay = beacon_delay(plan_.profile(link).front().settings, key, number);
          nodes_[listener].hear_beacon(slot, *beacon, sent + delay);
        }
      }
    }
  }

  // All timers of the instant fire; their messages are all delivered; every receiver decides; and so on in
  // rounds.
  void run_instant(TrueTime now) {
    const TrueTime horizon = plan_.exact ? end_of_tie(now) : now + kInstant;
    while (!restarts_.empty() && restarts_.back().time <= horizon) restart_next();
    while (timers_.next_time() <= horizon) {
      due_.push_back(timers_.next_agent());
      simulation::prefetch_for_broadcast(nodes_[due_.back()]);
      prefetch(out_links_.data() + first_out_[due_.back()], 4 * sizeof(OutLink));
      timers_.set(due_.back(), {kNever});
      prefetch_next_timer();
    }
    do {
      act_on_due(now);
      while (packets_.next_time() <= horizon) {
        prefetch_next_packets();
        const Packet packet = packets_.pop();
        Node& node = nodes_[packet.listener];
        node.hear(packet.slot, packets_.frame(packet.frame), now, analysis_);
        packets_.release(packet.frame);
        if (const TrueTime wake = node.wake_time(); wake <= now + kInstant) {
          due_.push_back(packet.listener);
        } else {
          timers_.set(packet.listener, wake);
        }
      }
    } while (!due_.empty());
  }

  void prefetch_next_timer() const {
    const AgentIndex agent = timers_.next_agent();
    prefetch(&nodes_[agent], sizeof(Node));
    prefetch(&first_out_[agent], 1);
    analysis_.prefetch_agent(agent);
  }

  // send() has asked for each listener's node, and by now that says where the rest is.
  void prefetch_next_packets() {
    for (const Packet* packet = nullptr;
         prefetched_ < kPrefetchedPackets && (packet = packets_.peek(prefetched_)) != nullptr;
         ++prefetched_) {
      simulation::prefetch_for_packet(nodes_[packet->listener], packet->slot);
      timers_.prefetch_timer(packet->listener);
    }
    prefetched_ -= prefetched_ > 0 ? 1 : 0;
  }

  void act_on_due(TrueTime now) {
    if (due_.size() > 1) std::ranges::sort(due_);
    for (const AgentIndex agent : due_) {
      Node& node = nodes_[agent];
      if (const std::optional<Outgoing> sent = node.act(now, analysis_))
        plan_.air ? send_on_air(*sent, now) : send(sent->frame, now);
      set_timer(agent, now);
    }
    due_.clear();
  }

  void set_timer(AgentIndex agent, TrueTime now) {
    const TrueTime wake = nodes_[agent].wake_time();
    timers_.set(agent, wake > now ? wake : TrueTime{std::nextafter(now.seconds, kNever)});
  }

  [[nodiscard]] Fate fate_on(LinkIndex out, const Message& message, TrueTime now) const {
    const LinkSettings& settings = settings_at(plan_.link_profiles[out_links_[out].profile], now);
    return packet_fate(settings, keys_.empty() ? 0 : keys_[out], message);
  }

  void send_on_air(const Outgoing& sent, TrueTime now) {
    const Message& message = sent.frame.message;
    nodes_[message.sender].audience()->for_each(now, [&](const Audience::Path& path) {
      if (!path.linked) return nodes_[path.id].sense({sent, path.power}, now);
      const LinkIndex out = first_out_[message.sender] + static_cast<LinkIndex>(path.index);
      nodes_[path.id].sense({sent, path.power, out_links_[out].slot, fate_on(out, message, now)}, now);
      set_timer(path.id, now);
    });
  }

  void send(const Frame& frame, TrueTime now) {
    const std::uint32_t stored = packets_.store(frame);
    const Message& message = frame.message;
    for (LinkIndex out = first_out_[message.sender]; out < first_out_[message.sender + 1]; ++out) {
      const OutLink& link = out_links_[out];
      if (!plan_.in_range(message.sender, link.listener, now)) continue;
      simulation::prefetch_head(nodes_[link.listener]);
      analysis_.prefetch_agent(link.listener);
      timers_.prefetch_place(link.listener);
      const Fate fate = fate_on(out, message, now);
      if (fate.copies != 1) nodes_[link.listener].count(fate);
      for (int copy = 0; copy < fate.copies; ++copy) {
        packets_.push({now + fate.delay[copy], link.listener, link.slot, stored});
      }
    }
    packets_.release(stored);
  }

  void add_tallies(AgentIndex agent) {
    outcome_.tallies[agent] += nodes_[agent].tally(plan_.radio);
    if (const Transceiver* radio = nodes_[agent].transceiver()) outcome_.radios[agent] += radio->tally();
  }

  void restart_next() {
    const Restart restart = restarts_.back();
    restarts_.pop_back();
    Node& node = nodes_[restart.agent];
    node.act(restart.time, analysis_);  // it may be killed in this same instant
    add_tallies(restart.agent);
    node = Node(node_config(restart.agent, restart.incarnation));
    timers_.set(restart.agent, node.wake_time());
  }

  // Without a window or a min_interval, a law can fire ever faster and never reach the end.
  bool in_storm(TrueTime now) {
    const auto sent = static_cast<double>(analysis_.broadcasts() - storm_watch_.second);
    if (sent < 1e5 + 100.0 * plan_.agents()) return false;
    const double seconds = now - storm_watch_.first;
    storm_watch_ = {now, analysis_.broadcasts()};
    if (sent < kStormRate * seconds * plan_.agents() || plan_.law.protocol.min_interval > 0) return false;
    outcome_.failures.push_back(
        fmt::format("stopped at {:g} s: agents broadcast more than {:g} times a second (Zeno behaviour); set "
                    "protocol.min_interval",
                    now.seconds, kStormRate));
    return true;
  }

  void count_packets_in_flight(TrueTime end) {
    for (AgentIndex agent = 0; plan_.air && agent < plan_.agents(); ++agent) nodes_[agent].finish(end);
    NoRecorder nowhere;
    while (packets_.next_time().seconds < kNever) {
      const Packet packet = packets_.pop();
      nodes_[packet.listener].hear(packet.slot, packets_.frame(packet.frame), packet.arrival, nowhere);
    }
  }

  const Plan& plan_;
  bool explains_;
  Analysis analysis_;
  Outcome outcome_;
  std::vector<Node> nodes_;
  std::vector<LinkIndex> first_out_;  // for each sender, then the end
  std::vector<OutLink> out_links_;
  std::vector<std::uint64_t> keys_;  // for each out-link, if any link is random
  std::vector<Restart> restarts_;    // the next one last
  simulation::TimerQueue timers_;
  simulation::PacketQueue packets_;
  std::vector<AgentIndex> due_;
  std::size_t prefetched_ = 0;  // of the next packets
  std::pair<TrueTime, std::uint64_t> storm_watch_;
};

}  // namespace

Outcome simulate(const Plan& plan, SeriesSink* sink, const SimulationProgress& progress,
                 const DecisionSink& decisions) {
  try {
    return Simulation(plan, sink, decisions).run(progress);
  } catch (const AgentError& error) {  // in the making of an agent
    throw std::runtime_error(fmt::format("agent '{}': {}", plan.network.names[error.agent], error.what()));
  }
}

}  // namespace entrain
