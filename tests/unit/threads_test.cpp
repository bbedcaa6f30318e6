// The simulation in parts, on networks far smaller than it is used for, and the pieces that it is made of.
#include <fmt/format.h>
#include <gmock/gmock.h>

#include <atomic>
#include <set>

#include "agent/random/random.hpp"
#include "coordinator/scenario/scenario.hpp"
#include "coordinator/simulation/loops.hpp"
#include "coordinator/simulation/packet_queue.hpp"
#include "coordinator/simulation/timer_queue.hpp"

namespace entrain::simulation {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

// All that a run gives, as numbers in their order.
struct Trace final : SeriesSink {
  void on_event(AgentIndex agent, const BroadcastRecord& record) override {
    if (record.time > disk_full_at) throw std::runtime_error("the disk is full");
    events[agent].insert(events[agent].end(),
                         {record.time.seconds, record.value, static_cast<double>(record.cause)});
    all.insert(all.end(), {static_cast<double>(agent), record.time.seconds, record.value});
  }
  void on_agent_sample(TrueTime /*time*/, AgentIndex /*agent*/, const AgentSample& sample) override {
    all.insert(all.end(), {sample.x, sample.virtual_time});
  }
  void on_network_sample(TrueTime /*time*/, const NetworkSample& sample) override {
    all.push_back(sample.v2);
  }

  TrueTime disk_full_at{kNever};
  std::map<AgentIndex, std::vector<double>> events;
  std::vector<double> all;
  std::vector<std::uint64_t> counts;
  double h2 = 0;
  Stop stop;
};

// With no threads, the events are taken in order.
Trace trace_of(const std::string& scenario, std::size_t threads, Trace trace = {}) {
  const Plan plan = load_plan(input::parse_yaml(
      "topology: {generate: {kind: small_world, agents: 1200}}\nduration: 3\nsample: 1\n" + scenario,
      "test"));
  Analysis analysis(plan, &trace, [&](AgentIndex agent, TrueTime time, const Decision& decision) {
    trace.all.insert(trace.all.end(), {static_cast<double>(agent), time.seconds, decision.amount});
  });
  parallel::ThreadPool pool(std::max<std::size_t>(threads, 1));
  World world(plan, true, pool);
  trace.stop = threads == 0 ? run_in_order(world, analysis, {}) : run_in_parts(world, analysis, {}, pool);
  trace.h2 = analysis.finish(trace.stop.time).h2;
  Outcome outcome;
  world.close(outcome);
  for (const Tally& tally : outcome.tallies)
    trace.counts.insert(trace.counts.end(),
                        {tally.sent, tally.delivered, tally.dropped, tally.duplicated, tally.stale});
  return trace;
}

class Parts : public testing::TestWithParam<const char*> {};

TEST_P(Parts, GiveTheSameNumbersOnAnyThreadsAndTheEventsOfOneSequence) {
  const Trace one = trace_of(GetParam(), 1);
  ASSERT_GT(one.events.size(), 1100U);
  for (const std::size_t threads : {2, 5}) {
    const Trace more = trace_of(GetParam(), threads);
    EXPECT_TRUE(more.all == one.all && more.counts == one.counts && more.h2 == one.h2) << threads;
  }
  const Trace ordered = trace_of(GetParam(), 0);
  EXPECT_EQ(one.counts, ordered.counts);
  EXPECT_EQ(one.all.size(), ordered.all.size());
  EXPECT_NEAR(one.h2, ordered.h2, 1e-9 * ordered.h2);
  for (const auto& [agent, numbers] : ordered.events)
    ASSERT_THAT(one.events.at(agent), testing::Pointwise(testing::DoubleNear(1e-9), numbers)) << agent;
}

INSTANTIATE_TEST_SUITE_P(
    Scenarios, Parts,
    testing::Values(
        "links: {delay: 10ms}",
        "links: {delay: 40ms, jitter: 30ms, loss: 20%, duplicate: 20%, overrides: [{from: 7, delay: 1s}]}\n"
        "problem: average\ninitial: {uniform: [0, 1]}",
        // Everyone speaks at once, and packets arrive in the very instants of timers.
        "links: {delay: 0.25}\nclocks: {rate: 1}\ninitial: {uniform: [1, 2]}\ntrigger: {law: periodic, "
        "period: 0.25}",
        "links: {delay: 10ms}\nclocks: {wander: 1ppm}\nprotocol: {heartbeat: 0.3, timeout: 0.7}\n"
        "timeline: [{at: 0, kill: 9}, {at: 0.5, kill: [1, 600]}, {at: 1, pause: 2}, {at: 1.2, restart: [1, "
        "9]},"
        "{at: 1.5, kill: 1}, {at: 1.5, restart: 1}, {at: 1.7, agent: 3, rate: 1.1}, {at: 2, resume: 2},"
        "{at: 2, partition: [[4, 5]]}, {at: 2.5, links: {delay: 5ms}}]",
        "links: {delay: 10ms}\nclocks: {rate: {uniform: [-50ppm, 50ppm]}}\nalgorithm: {name: pulsesync, "
        "period: 0.3}"));

// Agent 1 answers agent 0 in the instant in which agent 2's timer fires. Agent 3 notes whom it hears.
struct Relay final : Algorithm {
  Relay(std::uint32_t own, std::string& log) : id(own), heard(log) {}
  void start(LocalTime /*now*/) override { deadline = {id == 0 ? 0.5 : (id == 2 ? 1 : kNever)}; }
  void receive(std::size_t /*neighbour*/, std::string_view payload, LocalTime arrival) override {
    if (id == 1 && payload == "0") deadline = arrival;
    if (id == 3) heard += payload;
  }
  std::optional<Send> wake(LocalTime /*now*/) override {
    deadline = {kNever};
    return Send{std::to_string(id)};
  }

  std::uint32_t id;
  std::string& heard;
};

TEST(Instant, PacketsThatWereSentTogetherAreHeardInTheOrderOfTheirSenders) {
  static std::string heard;
  register_algorithm({.name = "relay", .make = [](const AlgorithmSetup& setup) {
                        return std::make_unique<Relay>(setup.id, heard);
                      }});
  const Plan plan =
      load_plan(input::parse_yaml("{topology: {generate: {kind: complete, agents: 4}}, algorithm: relay, "
                                  "clocks: {rate: 1}, links: {delay: 0.5}}",
                                  "test"));
  for (const bool in_parts : {false, true}) {
    Analysis analysis(plan, nullptr);
    parallel::ThreadPool pool(1);
    World world(plan, false, pool);
    in_parts ? run_in_parts(world, analysis, {}, pool) : run_in_order(world, analysis, {});
    EXPECT_EQ(std::exchange(heard, ""), "012") << in_parts;
  }
}

TEST(Threads, NameTheFirstAgentThatFails) {
  const std::string scenario = "links: {delay: 10ms}\ntrigger: {law: formula, threshold: 0.01 * sqrt(1 - t)}";
  const Trace one = trace_of(scenario, 1);
  const Trace three = trace_of(scenario, 3);
  EXPECT_THAT(one.stop.failure, testing::Optional(HasSubstr("law 'formula' failed")));
  EXPECT_EQ(one.stop.failure, trace_of(scenario, 0).stop.failure);
  EXPECT_TRUE(three.stop.failure == one.stop.failure && three.all == one.all && three.counts == one.counts);
}

TEST(Threads, PassOnAnErrorInWriting) {
  Trace failing;
  failing.disk_full_at = {1};
  EXPECT_THAT([&] { trace_of("links: {delay: 10ms}", 2, failing); },
              ThrowsMessage<std::runtime_error>("the disk is full"));
}

TEST(Threads, AreOnlyForLargeNetworksWithDelay) {
  const auto suits = [](int agents, const char* more) {
    const std::string text =
        fmt::format("topology: {{generate: {{kind: ring, agents: {}}}}}\n{}", agents, more);
    return suits_parts(load_plan(input::parse_yaml(text, "test")));
  };
  EXPECT_TRUE(suits(20'000, "links: {delay: 0.1ms}"));
  EXPECT_FALSE(suits(19'999, "links: {delay: 1ms}"));
  EXPECT_FALSE(suits(20'000, "links: {delay: 1ms, jitter: 1ms}"));
  EXPECT_FALSE(suits(20'000, "links: {delay: 1ms}\ntimeline: [{at: 1, links: {from: 1, delay: 0}}]"));
  EXPECT_FALSE(suits(20'000, "links: {delay: 1ms}\nprotocol: paper"));
}

TEST(ThreadPool, DoesEachTaskOnceAndRethrowsTheLowest) {
  parallel::ThreadPool pool(3);
  std::vector<int> done(50);
  for (int round = 0; round < 200; ++round)
    pool.for_each(done.size(), [&](std::size_t index) { ++done[index]; });
  EXPECT_THAT(done, testing::Each(200));
  const auto fail = [](std::size_t index) {
    if (index >= 7) throw std::runtime_error(std::to_string(index));
  };
  EXPECT_THAT([&] { pool.for_each(50, fail); }, ThrowsMessage<std::runtime_error>("7"));
}

TEST(ThreadPool, DoesJobsInOrderAndLetsFewWait) {
  parallel::ThreadPool pool(3);
  std::atomic<int> done = 0;
  for (int job = 0; job < 300; ++job) {
    pool.queue([&done, job] { EXPECT_EQ(done++, job); }, 10, 25);
    EXPECT_GE(done, job - 2);
  }
  pool.finish();
  EXPECT_EQ(done, 300);
}

TEST(PacketQueue, AlwaysGivesTheEarliestWithItsFrame) {
  for (const double jitter : {0.0, 0.5, 50.0}) {
    Random random(1);
    PacketQueue queue;
    std::set<std::pair<double, std::uint64_t>> waiting;
    for (std::uint32_t step = 1; step < 4000 || !waiting.empty(); ++step) {
      ASSERT_EQ(queue.next_time().seconds, waiting.empty() ? kNever : waiting.begin()->first);
      // It fills and empties in turn.
      if (step < 4000 && random.uniform() < (step / 500 % 2 == 0 ? 0.8 : 0.1)) {
        const double arrival = step + jitter * random.uniform();
        const std::uint32_t frame = queue.store({{.sequence = step}}, {});
        queue.push({.arrival = {arrival}, .frame = frame});
        queue.release(frame);
        waiting.emplace(arrival, step);
      } else if (!waiting.empty()) {
        const Packet packet = queue.pop();
        ASSERT_EQ(std::pair(packet.arrival.seconds, queue.frame(packet.frame).message.sequence),
                  *waiting.begin());
        queue.release(packet.frame);
        waiting.erase(waiting.begin());
      }
    }
  }
}

TEST(TimerQueue, AlwaysGivesTheEarliest) {
  for (const std::uint32_t agents : {1, 2, 33, 500}) {
    Random random(agents);
    TimerQueue queue(agents);
    std::vector<double> times(agents);
    double now = 0;
    for (int step = 0; step < 4000; ++step) {
      ASSERT_EQ(queue.next_time().seconds, std::ranges::min(times));
      if (random.below(3) == 0 && queue.next_time().seconds < kNever) {
        now = queue.next_time().seconds;
        ASSERT_EQ(std::exchange(times[queue.pop()], kNever), now);
      } else if (random.below(20) == 0) {
        now += static_cast<double>(random.below(10));
        std::vector<std::uint32_t> due;
        queue.take_until({now}, due);
        for (const std::uint32_t agent : due) ASSERT_LE(std::exchange(times[agent], kNever), now);
        ASSERT_GT(std::ranges::min(times), now);
      }
      const auto agent = static_cast<std::uint32_t>(random.below(agents));
      times[agent] = random.below(5) == 0 ? kNever : now + static_cast<double>(random.below(40));
      queue.set(agent, {times[agent]});
    }
  }
}

}  // namespace
}  // namespace entrain::simulation
