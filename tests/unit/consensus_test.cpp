// The state machine, driven by hand: no socket, no clock and no sleep.
#include <gtest/gtest.h>

#include <cmath>

#include "agent/consensus/ledger.hpp"
#include "agent/consensus/registry.hpp"
#include "agent/random/random.hpp"
#include "entrain/agent.hpp"

namespace entrain {
namespace {

constexpr Protocol kAsInThePaper{.min_interval = 0, .heartbeat = kNever, .timeout = kNever};

// Agent 0 at value 0 with Algorithm 1, whose neighbours have beaconed `values`. With one neighbour of weight
// 1, its bound tau is sqrt(1/8) and its window a tenth of that.
Agent started(const std::vector<double>& values, const Protocol& protocol = kAsInThePaper) {
  const NeighbourConfig neighbour{1.0 / static_cast<double>(values.size())};
  Agent agent({.problem = Problem::average,
               .initial = 0,
               .neighbours = std::vector(values.size(), neighbour),
               .law = "algorithm1",
               .protocol = protocol});
  for (std::size_t slot = 0; slot < values.size(); ++slot) {
    agent.receive(slot, {.value = values[slot], .local_time = -1, .integral = -values[slot]}, {-1});
  }
  agent.start({0});
  return agent;
}

Message from_neighbour(std::uint64_t sequence, double value, Wave wave = {}) {
  return {.sender = 1, .sequence = sequence, .wave = wave, .value = value};
}

TEST(Agent, DeadlineHasAClosedForm) {
  Agent agent = started({2});
  EXPECT_DOUBLE_EQ(agent.deadline().seconds, std::sqrt(0.125));
  EXPECT_FALSE(agent.decide({0.3}));
  const auto broadcast = agent.decide(agent.deadline());
  ASSERT_TRUE(broadcast);
  EXPECT_DOUBLE_EQ(broadcast->message.value, 2 * std::sqrt(0.125));
}

TEST(Agent, LateTimerSendsTheStateAsItThenIs) {
  EXPECT_DOUBLE_EQ(started({2}).decide({0.45})->message.value, 0.9);
}

TEST(Agent, AgreementOrBalanceNeedsNoTimer) {
  EXPECT_EQ(started({0}).deadline().seconds, kNever);
  EXPECT_EQ(started({0.1 + 0.2, -0.3}).deadline().seconds, kNever);
}

TEST(Agent, MessageThatLowersTheThresholdPassesOnItsWave) {
  Agent agent = started({2});
  agent.receive(0, from_neighbour(1, 0.1, {7, 9}), {0.2});
  const auto broadcast = agent.decide({0.2});
  ASSERT_TRUE(broadcast);
  EXPECT_EQ(broadcast->cause, Cause::threshold);
  EXPECT_EQ(broadcast->message.wave.origin, 7U);
}

TEST(Agent, WindowAnswersEachWaveOnce) {
  Agent agent = started({2});
  agent.receive(0, from_neighbour(1, 2, {7, 9}), {0.01});
  EXPECT_EQ(agent.decide({0.01})->cause, Cause::rebroadcast);
  agent.receive(0, from_neighbour(2, 2, {7, 9}), {0.02});
  EXPECT_FALSE(agent.decide({0.02}));
  agent.receive(0, from_neighbour(3, 2, {7, 10}), {0.03});
  EXPECT_TRUE(agent.decide({0.03}));
  agent.receive(0, from_neighbour(4, 2, {7, 11}), {0.03});
  EXPECT_FALSE(agent.decide({0.03})) << "twice in one instant";
  agent.receive(0, from_neighbour(5, 2, {7, 12}), {0.07});
  EXPECT_FALSE(agent.decide({0.07})) << "outside the window";
}

TEST(Agent, DueBroadcastWaitsForMinInterval) {
  Agent agent = started({2}, {.min_interval = 0.5, .heartbeat = kNever, .timeout = kNever});
  agent.receive(0, from_neighbour(1, 200), {0.4});
  EXPECT_FALSE(agent.decide({0.4}));
  EXPECT_EQ(agent.deadline().seconds, 0.5);
  EXPECT_EQ(agent.decide({0.5})->cause, Cause::threshold);
}

TEST(Agent, IgnoresStaleDuplicateAndNonFiniteMessages) {
  Agent agent = started({0});
  EXPECT_TRUE(agent.receive(0, from_neighbour(5, 0), {1}));
  EXPECT_FALSE(agent.receive(0, from_neighbour(5, 9), {1}));
  EXPECT_FALSE(agent.receive(0, from_neighbour(4, 9), {1}));
  EXPECT_FALSE(agent.receive(0, from_neighbour(6, std::nan("")), {1}));
  EXPECT_TRUE(agent.receive(0, {.incarnation = 1, .sequence = 1}, {1}));
  EXPECT_FALSE(agent.receive(0, from_neighbour(7, 9), {1}));
  EXPECT_EQ(agent.value({2}), 0);
}

TEST(Agent, SilentNeighbourLeavesTheSumsUntilHeardAgain) {
  Agent agent = started({1}, {.heartbeat = kNever, .timeout = 0.1});
  while (agent.deadline() < LocalTime{5}) agent.decide(agent.deadline());
  EXPECT_DOUBLE_EQ(agent.value({5}), 0.1);
  agent.receive(0, from_neighbour(1, 1.1), {5});
  EXPECT_NEAR(agent.value({5.05}), 0.15, 1e-12);
}

TEST(Agent, HeartbeatAndTolerance) {
  Agent agent = started({1e-7}, {.heartbeat = 5, .tolerance = 1e-6});
  EXPECT_EQ(agent.deadline().seconds, 5);
  const auto broadcast = agent.decide({5});
  EXPECT_EQ(broadcast->cause, Cause::heartbeat);
  EXPECT_EQ(broadcast->message.value, 0);
}

TEST(Agent, RepairPaysWhatALostPacketOwedAQuarterOfTheRangeAtATime) {
  Agent agent = started({0}, {.heartbeat = kNever, .timeout = kNever, .repair = true});
  // The neighbour held 4 for 0.375 s, which was missed; it now says -4.
  agent.receive(0, {.sequence = 2, .value = -4, .local_time = 1, .integral = 1.5}, {1});
  EXPECT_DOUBLE_EQ(agent.value({1}), 1);
  agent.receive(0, {.sequence = 3, .value = -4, .local_time = 1, .integral = 1.5}, {1});
  EXPECT_DOUBLE_EQ(agent.value({1}), 1.5);
}

TEST(Agent, RepairCountsInItsOwnSeconds) {
  Agent agent = started({0}, {.heartbeat = kNever, .timeout = kNever, .repair = true});
  // The neighbour's clock has run twice as fast since its beacon. It held 4 for 0.375 of its seconds.
  agent.receive(0, {.sequence = 2, .value = -4, .local_time = 3, .integral = 1.5}, {1});
  EXPECT_DOUBLE_EQ(agent.value({1}), 0.75);
}

TEST(Ledger, ArrearsStayAmongTheValuesSeenAndHalfOfTheRestIsPassedOn) {
  Ledger ledger(0);
  ledger.see(8);
  ledger.book(3);
  EXPECT_EQ(ledger.pass_on(), 0);
  EXPECT_EQ(ledger.pay(7), 2) << "a small debt may overshoot";
  ledger.book_arrears(100);
  EXPECT_EQ(ledger.pay(7), 1);
  EXPECT_EQ(ledger.pay(9), 0);
  EXPECT_EQ(ledger.pass_on(), 50);
  EXPECT_EQ(ledger.pass_on(), 25);
}

TEST(Agent, HubKeepsItsSumsExactAsGapsVanish) {
  std::vector<double> values(3000, 1e6);
  Agent hub = started(values);
  for (std::size_t slot = 0; slot < values.size(); ++slot) hub.receive(slot, from_neighbour(1, 1e-6), {0});
  EXPECT_NEAR(hub.value({1}), 1e-6, 1e-15);
}

TEST(Agent, RefusesBadConfiguration) {
  EXPECT_THROW(Agent({.law = "none"}), std::invalid_argument);
  EXPECT_THROW(Agent({.parameters = {{"sigma", 1}}}), std::invalid_argument);
  EXPECT_THROW(Agent({.parameters = {{"sigam", 0.5}}}), std::invalid_argument);
  EXPECT_THROW(Agent({.neighbours = {{-1}}}), std::invalid_argument);
  EXPECT_THROW(register_law(periodic_law()), std::invalid_argument);
}

TEST(DecayingLaw, FindsTheFirstCrossing) {
  Random random(1);
  for (int trial = 0; trial < 200; ++trial) {
    const double height = random.uniform(0, 1);
    const double decay = random.uniform(0, 8);
    const auto law = make_law("decaying", {.parameters = {{"c0", 0.01}, {"c1", height}, {"decay", decay}}});
    const LawView view{.error = random.uniform(-0.5, 0.5), .control = random.uniform(-1, 1), .age = 0.1};
    const auto excess = [&](double s) {
      return std::abs(view.error - view.control * s) - 0.01 - height * std::exp(-decay * (view.age + s));
    };
    const double wait = law->wait(view);
    EXPECT_GE(excess(wait), -1e-12);
    for (int step = 0; step < 50 && wait > 0; ++step) EXPECT_LT(excess(wait * step / 50), 0);
  }
}

}  // namespace
}  // namespace entrain
