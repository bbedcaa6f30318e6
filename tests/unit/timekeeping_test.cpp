// The line fit, the clock filter, the echo and the anchor, each on clocks whose truth the test knows.
#include <gtest/gtest.h>

#include <cmath>

#include "agent/consensus/timekeeping/timekeeper.hpp"
#include "agent/random/random.hpp"
#include "entrain/agent.hpp"

namespace entrain {
namespace {

TEST(LineFit, FindsTheMedianThatSortingFinds) {
  Random random(1);
  for (int round = 0; round < 2000; ++round) {
    std::vector<double> values(1 + random.below(30));
    const std::uint64_t kinds = 1 + random.below(40);  // so that some values are equal
    for (double& value : values)
      value = random.below(20) == 0 ? kNever : static_cast<double>(random.below(kinds)) - 9;
    const double found = median(values);
    std::ranges::sort(values);
    ASSERT_EQ(found, values[values.size() / 2]);
  }
}

TEST(LineFit, GivesTheTextbookLineAndVariances) {
  const std::array<Timestamps, 3> pairs{{{0, 1}, {1, 2}, {2, 6}}};
  const auto [line, scatter] = fit_line(pairs);
  EXPECT_DOUBLE_EQ(line.slope, 2.5);
  EXPECT_DOUBLE_EQ(line.arrival_of(1), 3);
  EXPECT_DOUBLE_EQ(line.slope_variance, 0.5);
  EXPECT_DOUBLE_EQ(line.arrival_variance, 1.0 / 3 + 0.5);
  EXPECT_DOUBLE_EQ(scatter, std::sqrt(1.5));
}

TEST(LineFit, LeavesOutALatePacket) {
  std::array<Timestamps, 6> pairs{};
  for (int i = 0; i < 6; ++i) pairs[i] = {1.0 * i, 2.0 * i + (i == 5 ? 3 : 0)};
  EXPECT_GT(fit_line(pairs).line.slope, 2.4);
  EXPECT_DOUBLE_EQ(fit_line_without_outliers(pairs).line.slope, 2);
}

// A neighbour sends every 2 s, and its packets have up to 20 us of jitter.
class Filter : public testing::Test {
 protected:
  void calibrate(double rate = 1.25, double late_beacon = 0) {
    for (int i = 0; i < 8; ++i)
      filter_.add_beacon({rate * i / 8, i / 8.0 + noise() + (i == 7 ? late_beacon : 0)});
    filter_.start({});
  }
  // The ratio after so many more packets, from a clock that runs `rate` times as fast as ours.
  double after(int packets, double rate = 1.25, double delay = 0) {
    for (int i = 0; i < packets; ++i) {
      remote_ += 2 * rate;
      local_ += 2;
      const ClockFilter::Finding finding = filter_.add({remote_, local_ + delay + noise()}, {});
      if (finding > ClockFilter::Finding::outlier) changes_.push_back(finding);
    }
    return filter_.ratio();
  }
  [[nodiscard]] double filtered_delay() const { return filter_.line().arrival_of(remote_) - local_; }
  double noise() { return random_.uniform(-jitter_, jitter_) / 2; }

  ClockFilter filter_;
  std::vector<ClockFilter::Finding> changes_;
  Random random_{3};
  double jitter_ = 20e-6;
  double local_ = 0;
  double remote_ = 0;
};

TEST_F(Filter, IsFarMoreExactThanOneTimestamp) {
  jitter_ = 2e-3;
  calibrate();
  after(500);
  for (int packet = 0; packet < 1000; ++packet) {
    ASSERT_NEAR(after(1), 1.25, 1e-6);
    ASSERT_NEAR(filtered_delay(), 0, jitter_ / 10);
  }
  EXPECT_TRUE(changes_.empty());
}

TEST_F(Filter, DoesNotTakeNoisyBeaconsForAWildCrystal) {
  jitter_ = 2e-3;
  calibrate(1);
  EXPECT_GT(std::abs(filter_.line().slope - 1), 100e-6);
  EXPECT_NEAR(filter_.ratio(), 1, 10e-6);
}

TEST_F(Filter, DoesNotTakeAFastClockForACrystalOnABusyHost) {
  jitter_ = 0.04;
  calibrate();
  EXPECT_NEAR(filter_.ratio(), 1.25, 0.05);
}

TEST_F(Filter, IgnoresALateBeacon) {
  calibrate(1.25, 0.05);
  EXPECT_NEAR(filter_.ratio(), 1.25, 5e-5);
}

TEST_F(Filter, IgnoresALatePacket) {
  calibrate();
  const double before = after(12);
  EXPECT_NEAR(after(1, 1.25, 0.05), before, 1e-9);
  EXPECT_NEAR(after(3), 1.25, 2e-6);
  EXPECT_TRUE(changes_.empty());
}

TEST_F(Filter, MeasuresAChangedDelayAndKeepsItsRatio) {
  calibrate();
  after(24);
  for (const double delay : {300e-6, 0.2}) {
    EXPECT_NEAR(after(6, 1.25, delay), 1.25, 2e-6);
    EXPECT_NEAR(filtered_delay(), delay, 10e-6);
  }
  EXPECT_EQ(changes_, std::vector(2, ClockFilter::Finding::delay_changed));
}

TEST_F(Filter, DoubtsItsRatioBeforeItFollowsAChangedRate) {
  calibrate();
  after(12);
  after(1, 1.1);
  EXPECT_EQ(filter_.doubt(), 0) << "one outlier may be a late packet";
  EXPECT_NEAR(after(1, 1.1), 1.25, 2e-6);
  EXPECT_NEAR(filter_.doubt(), 1.25 / 1.1 - 1, 1e-4);
  EXPECT_NEAR(after(1, 1.1), 1.1, 2e-5);
  EXPECT_EQ(filter_.doubt(), 0);
  EXPECT_EQ(changes_, std::vector{ClockFilter::Finding::rate_changed});
}

TEST_F(Filter, FollowsACrystalThatWarms) {
  calibrate();
  after(500);
  for (int packet = 1; packet <= 1000; ++packet) {
    const double rate = 1.25 + packet * 0.02e-6;
    ASSERT_NEAR(after(1, rate), rate, 1e-6) << packet;
  }
}

// The integral of the error in the ratio is what moves a network's common rate.
TEST_F(Filter, BusyHostDoesNotBiasADay) {
  calibrate();
  double drift = 0;
  bool busy = false;
  for (int packet = 0; packet < 43'200; ++packet) {
    if (random_.uniform() < 0.02) busy = !busy;
    const double late = random_.uniform() < (busy ? 0.3 : 0.02) ? 5e-3 * std::pow(random_.uniform(), 4) : 0;
    drift += 2 * (after(1, 1.25, late) / 1.25 - 1);
  }
  EXPECT_NEAR(drift, 0, 5e-3);
}

TEST_F(Filter, SurvivesARestartedClock) {
  calibrate();
  after(12);
  remote_ = -1000;
  filter_.resume_at({remote_, local_});
  EXPECT_NEAR(after(4), 1.25, 3e-6);
  EXPECT_TRUE(changes_.empty());
}

// How far agent 1's virtual clock is ahead of agent 0's after ten minutes. Both are told that the delay is
// `assumed`. If `bare`, the links carry only the fields that the first release of the protocol had.
double offset_between_two(std::array<double, 2> delay_to, double assumed = 0, bool bare = false) {
  constexpr std::array kOffset{0.0, 0.3};
  std::vector<Agent> agents;
  for (const std::uint32_t id : {0U, 1U})
    agents.emplace_back(AgentConfig{.id = id, .neighbours = {{0.1, assumed}}});
  Random random(1);
  const auto carry = [&](std::size_t to, Message message, double time) {
    if (bare) message.echo.reset();
    if (bare) message.potential = 0;
    agents[to].receive(0, message, {time + kOffset[to] + delay_to[to] + random.uniform(-1e-6, 1e-6)});
  };
  for (int beacon = -8; beacon < 0; ++beacon) {
    for (const std::size_t from : {0, 1})
      carry(1 - from, agents[from].beacon({beacon / 8.0 + kOffset[from]}), beacon / 8.0);
  }
  for (const std::size_t id : {0, 1}) agents[id].start({kOffset[id]});
  // The agents take turns, and each turn is longer than a delay.
  for (int turn = 0; turn < 6000; ++turn) {
    const std::size_t from = turn % 2;
    if (const auto sent = agents[from].decide({turn / 10.0 + kOffset[from]}))
      carry(1 - from, sent->message, turn / 10.0);
  }
  return agents[1].virtual_time({600 + kOffset[1]}) - agents[0].virtual_time({600 + kOffset[0]});
}

TEST(Echo, TakesOutADelayThatNobodyStated) {
  EXPECT_NEAR(offset_between_two({0.02, 0.02}), 0, 2e-6);
}

TEST(Echo, LeavesHalfOfAnAsymmetry) {
  EXPECT_NEAR(offset_between_two({0.02, 0.03}), -0.005, 2e-6);
}

TEST(Echo, WithoutOneTheAssumedDelayServes) {
  EXPECT_NEAR(offset_between_two({0.02, 0.02}, 0.02, true), 0, 2e-6);
}

// Three agents on a directed ring agree on 4, whatever their initial values. Each round, all broadcast.
double mean_after_anchoring(const std::array<double, 3>& initial) {
  std::array<Neighbour, 1> neighbour{{{.weight = 0.5, .state = Neighbour::State::counted}}};
  std::array<ClockLink, 3> links{};
  std::vector<Timekeeper> keepers;
  keepers.reserve(initial.size());
  for (const double value : initial) {
    const AgentConfig config{.initial = value, .neighbours = {{0.5}}, .protocol = {.connectivity = 0.1}};
    keepers.emplace_back(config, TimekeeperOptions{.delay_is_guess = true},
                         Neighbourhood{neighbour, &links[keepers.size()]});
  }
  DecisionLog log;
  double value = 4;
  for (int round = 0; round < 1000; ++round) {
    for (std::size_t agent = 0; agent < 3; ++agent) {
      value += keepers[agent].anchor(value, 1) / 3;
      Message message;
      keepers[agent].complete(message, 1);
      keepers[(agent + 1) % 3].hear(0, message, {0}, log);
    }
  }
  return value;
}

TEST(Anchor, LeavesTheRightMeanAloneAndBringsAWrongOneBack) {
  EXPECT_NEAR(mean_after_anchoring({1, 2, 9}), 4, 1e-9);
  EXPECT_NEAR(mean_after_anchoring({1, 2, 3}), 2, 1e-9);
}

}  // namespace
}  // namespace entrain
