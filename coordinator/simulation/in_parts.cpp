// A large network, cut into parts that threads take in turn.
//
// The model. Time goes in windows shorter than any link's delay, so nothing that is sent in a window arrives
// in it. Each agent can then go through a window by itself, and a part takes its agents in the order in which
// they lie in memory. Packets are handed over between windows, and the analysis follows behind.
//
// Each agent is a group of its own, in the sense of instant.hpp. Whatever has an order is sorted by times and
// agents, never by parts, so the results depend neither on the cuts nor on the threads.
#include <chrono>

#include "coordinator/simulation/loops.hpp"
#include "coordinator/simulation/part.hpp"

namespace entrain::simulation {
namespace {

constexpr AgentIndex kFewestAgents = 20'000;
constexpr double kLeastDelay = 100e-6;           // seconds
constexpr double kLongestWindow = 0.01;          // which bounds the records that wait
constexpr double kMostBroadcastsInWindow = 100;  // of one agent
constexpr std::size_t kPartsForEachThread = 4;
constexpr std::size_t kFewestEventsToShare = 32;  // in a window
constexpr std::size_t kFewestRecordsToHandOver = 256;
constexpr std::size_t kMostRecordsWaiting = 100'000;  // for the analysis
constexpr std::chrono::milliseconds kTimeBetweenReports{20};

class PartedLoop {
 public:
  PartedLoop(World& world, Analysis& analysis, const FrameSink& frames, parallel::ThreadPool& pool)
      : world_(world),
        plan_(world.plan()),
        analysis_(analysis),
        frames_(frames),
        pool_(pool),
        exchange_(plan_.agents(), pool.threads() == 1 ? 1 : kPartsForEachThread * pool.threads()) {}

  Stop run(const SimulationProgress& progress) {
    // An instant may reach a little past its window.
    const double window = std::min(0.99 * plan_.shortest_delay(), kLongestWindow);
    const TrueTime end{plan_.duration};
    Stop stop;
    EndlessSending endless(plan_);
    auto told_at = std::chrono::steady_clock::now();
    try {
      parts_.reserve(exchange_.parts());
      while (parts_.size() < exchange_.parts())
        parts_.emplace_back(world_, exchange_, parts_.size(), analysis_, frames_ != nullptr);
      while (!stop.interrupted && !stop.failure) {
        const TrueTime next = std::ranges::min_element(parts_, {}, &Part::next_time)->next_time();
        stop.time = std::min(next + window, end);
        if (next > end) break;
        run_window(stop.time);
        stop.failure = first_failure();
        if (const std::uint64_t sent = broadcasts(); !stop.failure && endless.is_due(sent))
          stop.failure = endless.judge(stop.time, sent);
        if (!progress || std::chrono::steady_clock::now() < told_at + kTimeBetweenReports) continue;
        told_at = std::chrono::steady_clock::now();
        stop.interrupted = !progress(stop.time);
      }
      if (!stop.failure) std::ranges::for_each(parts_, &Part::count_packets_in_flight);
    } catch (const AgentError& error) {
      stop.failure = describe(error, plan_, stop.time);
    }
    hand_over_records(1);
    pool_.finish();
    return stop;
  }

 private:
  void run_window(TrueTime last) {
    std::size_t events = 0;  // in the window before
    for (const Part& part : parts_) events += part.events();
    if (events >= kFewestEventsToShare) {
      pool_.for_each(parts_.size(), [&](std::size_t index) { parts_[index].run_window(last); });
    } else {
      for (Part& part : parts_) part.run_window(last);
    }
    exchange_.end_window();
    if (frames_) hand_over_frames();
    hand_over_records(kFewestRecordsToHandOver);
  }

  void hand_over_frames() {
    std::vector<HeldPacket> sent;
    for (Part& part : parts_) std::ranges::move(part.take_frames(), std::back_inserter(sent));
    std::ranges::stable_sort(sent, {}, &HeldPacket::sent);
    for (HeldPacket& packet : sent) frames_(packet.sent, *packet.arrive().frame);
  }

  void hand_over_records(std::size_t fewest) {
    std::size_t records = 0;
    for (Part& part : parts_) records += part.recorder().size();
    if (records < fewest) return;
    std::vector<RecordLog> logs;
    logs.reserve(parts_.size());
    for (Part& part : parts_) logs.push_back(part.recorder().take());
    pool_.queue([logs = std::move(logs), &analysis = analysis_] { RecordLog::replay(logs, analysis); },
                records, kMostRecordsWaiting);
  }

  // The analysis counts them too, but on another thread.
  [[nodiscard]] std::uint64_t broadcasts() const {
    std::uint64_t sum = 0;
    for (const Part& part : parts_) sum += part.broadcasts();
    return sum;
  }

  [[nodiscard]] std::optional<std::string> first_failure() const {
    const auto time_of_failure = [](const Part& part) { return part.failure().time; };
    const auto& [time, error] = std::ranges::min_element(parts_, {}, time_of_failure)->failure();
    return error ? std::optional(describe(*error, plan_, time)) : std::nullopt;
  }

  World& world_;
  const Plan& plan_;
  Analysis& analysis_;
  const FrameSink& frames_;
  parallel::ThreadPool& pool_;
  Exchange exchange_;
  std::vector<Part> parts_;
};

}  // namespace

// With too short a min_interval, one window could hold broadcasts without end.
bool suits_parts(const Plan& plan) {
  return plan.agents() >= kFewestAgents && !plan.air && !plan.movement && !plan.algorithm->library &&
         plan.shortest_delay() >= kLeastDelay &&
         kMostBroadcastsInWindow * plan.law.protocol.min_interval >=
             std::min(plan.shortest_delay(), kLongestWindow);
}

Stop run_in_parts(World& world, Analysis& analysis, const SimulationOptions& options,
                  parallel::ThreadPool& pool) {
  return PartedLoop(world, analysis, options.frames, pool).run(options.progress);
}

}  // namespace entrain::simulation
