// The events of all agents in one sequence. Those within an instant of the earliest happen together.
#include <fmt/format.h>

#include <chrono>

#include "coordinator/simulation/lookahead.hpp"
#include "coordinator/simulation/loops.hpp"

namespace entrain::simulation {
namespace {

constexpr std::uint64_t kInstantsBetweenChecks = 1 << 14;
// An agent in Python can take far too long for that many.
constexpr std::uint64_t kInstantsBetweenClockReadings = 1 << 6;
constexpr std::chrono::milliseconds kLongestSilence{100};
constexpr double kStormRate = 1e5;  // broadcasts for each agent and second

class OrderedLoop {
 public:
  OrderedLoop(World& world, Analysis& analysis)
      : world_(world),
        plan_(world.plan()),
        analysis_(analysis),
        timers_(plan_.agents()),
        lookahead_(world, analysis, timers_, packets_) {
    for (const auto& [agent, lives] : plan_.eventful_lives) {
      for (std::size_t life = 1; life < lives.size(); ++life)
        restarts_.emplace_back(lives[life].start, agent);
    }
    std::ranges::sort(restarts_, std::greater());
  }

  Stop run(const SimulationProgress& progress) {
    const TrueTime end{plan_.duration};
    Stop stop;
    using Clock = std::chrono::steady_clock;
    Clock::time_point told_at = Clock::now();
    try {
      for (std::uint64_t instants = 1; !stop.interrupted && !stop.failure; ++instants) {
        const TrueTime restart = restarts_.empty() ? TrueTime{kNever} : restarts_.back().first;
        const TrueTime next = std::min({timers_.next_time(), packets_.next_time(), restart});
        stop.time = std::min(next, end);
        if (next > end) break;
        run_instant(next);
        if (instants % kInstantsBetweenClockReadings != 0) continue;
        const bool checks = instants % kInstantsBetweenChecks == 0;
        if (!checks && Clock::now() < told_at + kLongestSilence) continue;
        told_at = Clock::now();
        stop.interrupted = progress && !progress(next);
        if (checks && !stop.interrupted) stop.failure = storm(next);
      }
      count_packets_in_flight(stop.time);
    } catch (const AgentError& error) {
      stop.failure = describe(error, plan_, stop.time);
    }
    return stop;
  }

 private:
  // All timers of the instant fire; their messages are all delivered; every receiver decides; and so on in
  // rounds.
  [[gnu::flatten]] void run_instant(TrueTime now) {
    const TrueTime horizon = world_.end_of_instant(now);
    for (; !restarts_.empty() && restarts_.back().first <= horizon; restarts_.pop_back()) {
      const AgentIndex agent = restarts_.back().second;
      world_.restart(agent, analysis_);
      timers_.set(agent, world_.node(agent).wake_time());
    }
    while (timers_.next_time() <= horizon) {
      due_.push_back(timers_.pop());
      lookahead_.after_timer();
    }
    do {
      act_on_due(now);
      while (packets_.next_time() <= horizon) {
        lookahead_.before_packet();
        const Packet packet = packets_.pop();
        Node& node = world_.node(packet.listener);
        node.hear(packet.slot, packets_.frame(packet.frame), now, analysis_);
        packets_.release(packet.frame);
        if (const TrueTime wake = node.wake_time(); wake <= now + kInstant) {
          due_.push_back(packet.listener);
        } else {
          timers_.set(packet.listener, wake);
        }
      }
    } while (!due_.empty());
    if (!unsent_.empty()) send_by_sender(now);
  }

  void act_on_due(TrueTime now) {
    if (due_.size() > 1) std::ranges::sort(due_);
    for (const AgentIndex agent : due_) {
      if (const std::optional<Outgoing> sent = world_.node(agent).act(now, analysis_))
        plan_.air ? send_on_air(*sent, now) : send_on_links(sent->frame, now);
      set_timer(agent, now);
    }
    due_.clear();
  }

  void set_timer(AgentIndex agent, TrueTime now) {
    timers_.set(agent, after(now, world_.node(agent).wake_time()));
  }

  void send_on_air(const Outgoing& sent, TrueTime now) {
    const Message& message = sent.frame.message;
    const std::span<const OutLink> links = world_.links_from(message.sender);
    world_.node(message.sender).audience()->for_each(now, [&](const Audience::Path& path) {
      Node& hearer = world_.node(path.id);
      if (!path.linked) return hearer.sense({sent, path.power}, now);
      const OutLink& link = links[path.index];
      hearer.sense({sent, path.power, link.slot, world_.fate_on(link, message, now)}, now);
      set_timer(path.id, now);
    });
  }

  // A process cannot know in which round of an instant a packet was sent, so its exact twin goes by the
  // senders alone.
  void send_on_links(const Frame& frame, TrueTime now) {
    const std::uint32_t stored = packets_.store(frame);
    plan_.exact ? unsent_.push_back(stored) : send(stored, now);
  }

  void send_by_sender(TrueTime now) {
    std::ranges::stable_sort(unsent_, {},
                             [this](std::uint32_t stored) { return packets_.frame(stored).message.sender; });
    for (const std::uint32_t stored : unsent_) send(stored, now);
    unsent_.clear();
  }

  void send(std::uint32_t stored, TrueTime now) {
    const Message& message = packets_.frame(stored).message;
    lookahead_.before_sending(message.sender);
    for (const OutLink& link : world_.links_from(message.sender)) {
      if (!plan_.in_range(message.sender, link.listener, now)) continue;
      const Fate fate = world_.fate_on(link, message, now);
      if (fate.copies != 1) world_.node(link.listener).count(fate);
      for (int copy = 0; copy < fate.copies; ++copy) {
        packets_.push({now + fate.delay[copy], link.listener, link.slot, stored});
      }
    }
    packets_.release(stored);
  }

  // Without a window or a min_interval, a law can fire ever faster and never reach the end.
  std::optional<std::string> storm(TrueTime now) {
    const auto sent = static_cast<double>(analysis_.broadcasts() - storm_watch_.second);
    if (sent < 1e5 + 100.0 * plan_.agents()) return std::nullopt;
    const double seconds = now - storm_watch_.first;
    storm_watch_ = {now, analysis_.broadcasts()};
    if (sent < kStormRate * seconds * plan_.agents() || plan_.law.protocol.min_interval > 0)
      return std::nullopt;
    return fmt::format(
        "stopped at {:g} s: agents broadcast more than {:g} times a second (Zeno behaviour); set "
        "protocol.min_interval",
        now.seconds, kStormRate);
  }

  void count_packets_in_flight(TrueTime end) {
    for (AgentIndex agent = 0; plan_.air && agent < plan_.agents(); ++agent) world_.node(agent).finish(end);
    NoRecorder nowhere;
    while (packets_.next_time().seconds < kNever) {
      const Packet packet = packets_.pop();
      world_.node(packet.listener).hear(packet.slot, packets_.frame(packet.frame), packet.arrival, nowhere);
    }
  }

  World& world_;
  const Plan& plan_;
  Analysis& analysis_;
  std::vector<std::pair<TrueTime, AgentIndex>> restarts_;  // the next one last
  TimerQueue timers_;
  PacketQueue packets_;
  std::vector<AgentIndex> due_;
  std::vector<std::uint32_t> unsent_;  // frames of this instant
  Lookahead lookahead_;
  std::pair<TrueTime, std::uint64_t> storm_watch_;
};

}  // namespace

Stop run_in_order(World& world, Analysis& analysis, const SimulationProgress& progress) {
  return OrderedLoop(world, analysis).run(progress);
}

}  // namespace entrain::simulation
