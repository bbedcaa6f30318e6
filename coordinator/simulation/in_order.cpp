// The events of all agents in one sequence. The whole network is one group, in the sense of instant.hpp.
#include <chrono>

#include "coordinator/simulation/lookahead.hpp"
#include "coordinator/simulation/loops.hpp"
#include "coordinator/simulation/quiet_stretch.hpp"

namespace entrain::simulation {
namespace {

constexpr std::uint64_t kInstantsBetweenChecks = 1 << 14;
// An agent in Python can take far too long for that many.
constexpr std::uint64_t kInstantsBetweenClockReadings = 1 << 6;
constexpr std::chrono::milliseconds kLongestSilence{100};

class OrderedLoop {
 public:
  OrderedLoop(World& world, Analysis& analysis, const FrameSink& frames)
      : world_(world),
        plan_(world.plan()),
        analysis_(analysis),
        frames_(frames),
        timers_(plan_.agents()),
        quiet_(world, analysis),
        wanders_(std::ranges::max(plan_.wander.values) > 0),
        prefetches_(plan_.agents() > kMostAgentsInCache && !plan_.air) {
    for (const auto& [agent, lives] : plan_.eventful_lives) {
      for (std::size_t life = 1; life < lives.size(); ++life)
        restarts_.emplace_back(lives[life].start, agent);
    }
    std::ranges::sort(restarts_, std::greater());
  }

  Stop run(const SimulationProgress& progress) {
    const TrueTime end{plan_.duration};
    Stop stop;
    EndlessSending endless(plan_);
    using Clock = std::chrono::steady_clock;
    Clock::time_point told_at = Clock::now();
    try {
      for (std::uint64_t instants = 1; !stop.interrupted && !stop.failure; ++instants) {
        const TrueTime restart = restarts_.empty() ? TrueTime{kNever} : restarts_.back().first;
        const TrueTime next = earlier(earlier(timers_.next_time(), packets_.next_time()), restart);
        ENTRAIN_ASSERT(next >= stop.time);
        stop.time = earlier(next, end);
        if (next > end) break;
        if (!wanders_ || !run_quiet_stretch(stop.time, std::min({packets_.next_time(), restart, end})))
          run_instant(next);
        if (endless.is_due(analysis_.broadcasts()))
          stop.failure = endless.judge(next, analysis_.broadcasts());
        if (instants % kInstantsBetweenClockReadings != 0) continue;
        const bool checks = instants % kInstantsBetweenChecks == 0;
        if (!checks && Clock::now() < told_at + kLongestSilence) continue;
        told_at = Clock::now();
        stop.interrupted = progress && !progress(stop.time);
      }
      count_packets_in_flight(stop.time);
    } catch (const AgentError& error) {
      stop.failure = describe(error, plan_, stop.time);
    }
    return stop;
  }

  // The rest of this section is what a Stepper needs.
  void take_timers(TrueTime last, std::vector<AgentIndex>& due) {
    for (; !restarts_.empty() && restarts_.back().first <= last; restarts_.pop_back()) {
      const AgentIndex agent = restarts_.back().second;
      world_.restart(agent, analysis_);
      timers_.set(agent, node(agent).wake_time());
    }
    timers_.take_until(last, due);
    if (!prefetches_ || due.empty()) return;
    if (!plan_.algorithm->uses_law) return prefetch_next_algorithms(world_, analysis_, timers_);
    prefetch_listeners(world_, analysis_, packets_, due.front());
    prefetch_next_timer(world_, analysis_, timers_);
  }

  // A released frame stays in place until the next is sent, and all of these packets are heard before that.
  void take_packets(TrueTime last, std::vector<Arrival>& arrivals) {
    while (packets_.next_time() <= last) {
      const Packet packet = packets_.pop();
      arrivals.push_back(
          {packets_.sent(packet.frame), packet.listener, packet.slot, &packets_.frame(packet.frame)});
      packets_.release(packet.frame);
    }
    unheard_ = std::ssize(arrivals);
  }

  Node& node(AgentIndex agent) { return world_.node(agent); }
  Analysis& recorder() { return analysis_; }
  void send(const Outgoing& sent, TrueTime now) {
    if (frames_) frames_(now, sent.frame);
    plan_.air ? send_on_air(sent, now) : send_on_links(sent.frame, now);
  }
  // The Stepper calls this after nearly every packet. Prefetching here spreads the requests out, which
  // matters because the processor loads only a few cache lines at once.
  void set_timer(AgentIndex agent, TrueTime wake) {
    timers_.set(agent, wake);
    if (prefetches_ && unheard_ > 0) prefetch_next_packets(world_, analysis_, timers_, packets_, --unheard_);
  }

 private:
  [[gnu::flatten]] void run_instant(TrueTime now) { stepper_.step(*this, now); }

  // Returns whether a quiet stretch begins at `time`, which then moves to the stretch's last step.
  bool run_quiet_stretch(TrueTime& time, TrueTime until) {
    if (time.seconds != std::floor(time.seconds)) return false;
    const std::optional<TrueTime> last = quiet_.run(time, until);
    if (!last) return false;
    time = *last;
    for (const AgentIndex agent : quiet_.agents()) timers_.set(agent, node(agent).wake_time());
    return true;
  }

  void send_on_air(const Outgoing& sent, TrueTime now) {
    const Message& message = sent.frame.message;
    const std::span<const OutLink> links = world_.links_from(message.sender);
    world_.node(message.sender).audience()->for_each(now, [&](const Audience::Path& path) {
      Node& hearer = world_.node(path.id);
      if (!path.linked) return hearer.sense({sent, path.power}, now);
      const OutLink& link = links[path.index];
      world_.nodes().prefetch_neighbour(path.id, link.slot);
      hearer.sense({sent, path.power, link.slot, world_.fate_on(link, message, now)}, now);
      set_timer(path.id, after(now, hearer.wake_time()));
    });
  }

  void send_on_links(const Frame& frame, TrueTime now) {
    const std::uint32_t stored = packets_.store(frame, now);
    const Message& message = frame.message;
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
  const FrameSink& frames_;
  std::vector<std::pair<TrueTime, AgentIndex>> restarts_;  // the next one last
  TimerQueue timers_;
  PacketQueue packets_;
  Stepper stepper_;
  QuietStretch quiet_;
  bool wanders_;  // whether any clock does
  bool prefetches_;
  std::ptrdiff_t unheard_ = 0;  // of the packets that take_packets() last gave out
};

}  // namespace

Stop run_in_order(World& world, Analysis& analysis, const SimulationOptions& options) {
  return OrderedLoop(world, analysis, options.frames).run(options.progress);
}

}  // namespace entrain::simulation
