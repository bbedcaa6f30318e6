// The wander of the clocks: its statistics, and that taking many steps at once changes nothing.
#include <gmock/gmock.h>

#include <cmath>

#include "agent/random/random.hpp"
#include "coordinator/scenario/scenario.hpp"
#include "coordinator/simulation/loops.hpp"
#include "coordinator/simulation/quiet_stretch.hpp"

namespace entrain::simulation {
namespace {

std::vector<WanderStep> steps_of(Oscillator& oscillator, std::size_t count) {
  std::vector<WanderStep> steps(count);
  for (std::size_t done = 0; done < count; done += Oscillator::kMostStepsAtOnce)
    oscillator.wander(std::span(steps).subspan(done, std::min(Oscillator::kMostStepsAtOnce, count - done)));
  return steps;
}

// A rate that takes a step of deviation s each second has an Allan variance of s^2 (2 m^2 + 1) / (6 m) over m
// seconds. Each bound is about four standard errors of the estimate.
TEST(Wander, HasTheAllanDeviationOfARandomWalk) {
  constexpr double kStep = 0.002e-6;
  constexpr std::size_t kSeconds = 1'000'000;
  Oscillator oscillator({.wander = kStep, .key = 1});
  const std::vector<WanderStep> steps = steps_of(oscillator, kSeconds);
  // The reading itself has too few digits left for the shortest spans, so this adds up the rates.
  std::vector<double> ahead{0};
  for (const WanderStep& step : steps) ahead.push_back(ahead.back() + (step.rate - 1));
  EXPECT_NEAR(steps.back().reading.seconds - kSeconds, ahead[kSeconds - 1], 1e-6);
  for (const std::size_t span : {1, 3, 10, 100, 256, 1000, 10'000}) {
    const auto m = static_cast<double>(span);
    double squares = 0;
    for (std::size_t i = 0; i + 2 * span < ahead.size(); ++i) {
      const double bend = ahead[i + 2 * span] - 2 * ahead[i + span] + ahead[i];
      squares += bend * bend;
    }
    const double found = std::sqrt(squares / (2 * m * m * (kSeconds + 1 - 2 * m)));
    EXPECT_NEAR(found / (kStep * std::sqrt((2 * m * m + 1) / (6 * m))), 1, 3 * std::sqrt(m / kSeconds))
        << span;
  }
}

TEST(Wander, TakenAtOnceHasTheBitsOfSingleSteps) {
  for (const double size : {1e-9, 1e-2}) {  // the second walk reaches the slowest rate
    const auto trace = std::make_shared<const RateSeries>(RateSeries{{{0}, 30}, {{0.5}, -70}});
    const OscillatorConfig config{.rate = 1.1, .offset = 9, .wander = size, .key = 3, .trace = trace};
    Oscillator single(config);
    single.apply_next_change();
    Oscillator many = single.copy();
    for (const WanderStep& step : steps_of(many, 50'000)) {
      const TrueTime time = single.next_change();
      single.apply_next_change();
      ASSERT_TRUE(step.reading == single.read(time) && step.rate == single.rate()) << time.seconds;
    }
    EXPECT_EQ(many.next_change(), single.next_change());
    EXPECT_EQ(many.when({1e6}), single.when({1e6}));
  }
}

TEST(Wander, NeverReachesAReadingWhileItIsQuiet) {
  for (std::uint64_t key = 0; key < 200; ++key) {
    Oscillator oscillator({.wander = 1e-3, .key = key, .changes = {{{300}, 2}}});
    const TrueTime quiet = oscillator.quiet_until({250});
    EXPECT_GT(quiet.seconds, 190);
    EXPECT_EQ(oscillator.quiet_until({1000}).seconds, 300);
    while (oscillator.next_change() <= quiet) oscillator.apply_next_change();
    EXPECT_LT(oscillator.read(quiet).seconds, 250);
  }
}

Plan motes(const std::string& more) {
  return load_plan(
      input::parse_yaml("topology: {generate: {kind: grid, agents: 9}, gain: 0.003}\nduration: 3000\nsample: "
                        "7.3\nmeasure_from: 500\n"
                        "links: {delay: 1ms, jitter: 10us, loss: 10%}\n" +
                            more,
                        "test"));
}

TEST(QuietStretch, EndsBeforeTheNextPacketOrFault) {
  const Plan plan = motes(
      "clocks: {wander: 0.002ppm}\nalgorithm: {name: pisync, period: 1e6}\ntimeline: [{at: 150, kill: 1}]");
  Analysis analysis(plan, nullptr);
  parallel::ThreadPool pool(1);
  World world(plan, false, pool);
  for (AgentIndex agent = 0; agent < plan.agents(); ++agent) world.node(agent).act({0}, analysis);
  QuietStretch quiet(world, analysis);
  EXPECT_EQ(quiet.run({1}, {1.001}), std::nullopt);
  EXPECT_EQ(quiet.run({1}, {100.5}), TrueTime{100});
  EXPECT_EQ(quiet.run({101}, {kNever}), TrueTime{149});
  EXPECT_EQ(quiet.run({150}, {kNever}), std::nullopt);
}

struct Series final : SeriesSink {
  void on_event(AgentIndex agent, const BroadcastRecord& record) override {
    events[agent].insert(events[agent].end(), {record.time.seconds, record.value, record.local_time});
  }
  void on_agent_sample(TrueTime /*time*/, AgentIndex /*agent*/, const AgentSample& sample) override {
    clocks.insert(clocks.end(), {sample.local_time, sample.virtual_time});
    values.push_back(sample.y);
  }
  void on_network_sample(TrueTime /*time*/, const NetworkSample& /*sample*/) override {}

  std::map<AgentIndex, std::vector<double>> events;
  std::vector<double> clocks;
  std::vector<double> values;
  Metrics metrics;
};

// The loop in parts knows no quiet stretches, and makes an event and a record of every step.
Series series_of(const Plan& plan, bool in_parts) {
  Series series;
  Analysis analysis(plan, &series);
  parallel::ThreadPool pool(1);
  World world(plan, false, pool);
  const Stop stop = in_parts ? run_in_parts(world, analysis, {}, pool) : run_in_order(world, analysis, {});
  series.metrics = analysis.finish(stop.time);
  return series;
}

class QuietRuns : public testing::TestWithParam<std::string> {};

TEST_P(QuietRuns, HaveTheEventsAndFiguresOfSingleSteps) {
  using testing::DoubleNear;
  using testing::Pointwise;
  const Plan plan = motes(GetParam());
  const Series quiet = series_of(plan, false);
  const Series single = series_of(plan, true);
  ASSERT_GT(quiet.metrics.broadcasts, 50U);
  EXPECT_EQ(quiet.events, single.events);
  EXPECT_THAT(quiet.clocks, Pointwise(DoubleNear(1e-11), single.clocks));
  EXPECT_THAT(quiet.values, Pointwise(DoubleNear(1e-13), single.values));
  const auto figures = [&plan](const Metrics& metrics) {
    const ClockFigures clocks = metrics.clocks.value_or(ClockFigures{});
    const auto share_of_run = [&](std::optional<double> time) { return time.value_or(-1) / plan.duration; };
    return std::vector{share_of_run(metrics.t_con),
                       share_of_run(metrics.t_settle),
                       metrics.inputs.low,
                       metrics.inputs.high,
                       clocks.error.max,
                       clocks.jump};
  };
  EXPECT_THAT(figures(quiet.metrics), Pointwise(DoubleNear(1e-11), figures(single.metrics)));
  EXPECT_NEAR(quiet.metrics.h2, single.metrics.h2, 1e-8 * single.metrics.h2);
}

const std::string kCrystals = "clocks: {rate: {uniform: [-40ppm, 40ppm]}, offset: {uniform: [0, 1]}, ";
const std::string kFaults =
    "timeline: [{at: 600, kill: 1}, {at: 700.5, restart: 1}, {at: 900, pause: 2}, {at: 1200, resume: 2},"
    "{at: 1500.25, agent: 3, rate: 9ppm}, {at: 1700, agent: 4, step: 1ms}, {at: 2000, kill: 9}]\n";

INSTANTIATE_TEST_SUITE_P(
    Scenarios, QuietRuns,
    testing::Values(kCrystals + "wander: 0.002ppm}\nalgorithm: triggered_pulse\n" + kFaults,
                    kCrystals +
                        "wander: {5: 0.1ppm}, resolution: 30.5us}\nalgorithm: {name: ftsp, period: 100}",
                    kCrystals +
                        "wander: 0.01ppm, trace: {points: [[0, 0], [1000, 3], [1300.5, -2]]}}\n"
                        "protocol: {heartbeat: 100}\n" +
                        kFaults,
                    // The rates never agree, so the search for t_con goes on through every stretch.
                    kCrystals + "wander: 1ppm}\nalgorithm: {name: pisync, period: 300}",
                    // Here t_con falls within a stretch, and the states have slopes.
                    std::string("problem: average\ninitial: {uniform: [0, 1]}\nclocks: {wander: 100ppm}\n"
                                "trigger: {law: periodic, period: 100}")));

}  // namespace
}  // namespace entrain::simulation
