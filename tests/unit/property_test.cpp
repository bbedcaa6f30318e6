// What must hold on any weight-balanced digraph. RapidCheck is seeded through RC_PARAMS.
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <gtest/gtest.h>
#include <rapidcheck.h>

#include <cmath>
#include <numeric>

#include "agent/random/random.hpp"
#include "coordinator/scenario/scenario.hpp"
#include "coordinator/simulation/simulation.hpp"

namespace entrain {
namespace {

struct Series : SeriesSink {
  void on_event(AgentIndex agent, const BroadcastRecord& record) override {
    events.emplace_back(agent, record);
  }
  void on_agent_sample(TrueTime time, AgentIndex /*agent*/, const AgentSample& sample) override {
    sums[time.seconds] += sample.x;
    bytes += fmt::format("{} {} ", sample.x, sample.virtual_time);
  }
  void on_network_sample(TrueTime time, const NetworkSample& sample) override {
    network.emplace_back(time.seconds, sample);
  }

  std::vector<std::pair<AgentIndex, BroadcastRecord>> events;
  std::map<double, double> sums;
  std::vector<std::pair<double, NetworkSample>> network;
  std::string bytes;
};

// A sum of weighted cycles is balanced, and the first passes through every agent. One of length 1 is a
// self-loop.
std::string random_digraph(Random& random) {
  const std::size_t agents = 2 + random.below(7);
  std::vector<std::vector<double>> matrix(agents, std::vector<double>(agents));
  std::vector<std::size_t> order(agents);
  std::iota(order.begin(), order.end(), 0);
  for (std::uint64_t cycles = 1 + random.below(4), length = agents; cycles > 0;
       --cycles, length = 1 + random.below(agents)) {
    for (std::size_t i = agents; i > 1; --i) std::swap(order[i - 1], order[random.below(i)]);
    const double weight = random.uniform(0.5, 1.5);
    for (std::size_t i = 0; i < length; ++i) matrix[order[i]][order[(i + 1) % length]] += weight;
  }
  std::string rows;
  for (const auto& row : matrix) rows += fmt::format("[{}], ", fmt::join(row, ", "));
  return "topology: {matrix: [" + rows + "]}\n";
}

Plan random_plan(std::uint64_t seed, const std::string& rest) {
  Random random(seed);
  const std::string text = random_digraph(random) + fmt::format("seed: {}\n", seed) + rest;
  return load_plan(input::parse_yaml(text, "random"));
}

std::string random_trigger(std::uint64_t seed) {
  const double lambda = std::clamp(Random(seed, "lambda").uniform(-0.5, 1.5), 0.0, 1.0);
  return fmt::format("trigger: {{sigma: {{uniform: [0.05, 0.95]}}, lambda: {}}}\n", lambda);
}

const std::string kAverage = "problem: average\ninitial: {uniform: [-10, 10]}\nprotocol: paper\n";

template <class Property>
void holds(const Property& property) {
  EXPECT_TRUE(rc::check([&] { property(*rc::gen::resize(100, rc::gen::arbitrary<std::uint64_t>())); }));
}

TEST(Property, AverageIsConservedAndV1NeverRises) {
  holds([](std::uint64_t seed) {
    const Plan plan = random_plan(seed, kAverage + random_trigger(seed) + "duration: 8\nsample: 0.05\n");
    RC_PRE(plan.warnings.empty());
    Series series;
    simulate(plan, {&series});
    for (const auto& [time, sum] : series.sums) RC_ASSERT(std::abs(sum - series.sums[0]) < 1e-11);
    for (std::size_t i = 1; i < series.network.size(); ++i) {
      RC_ASSERT(series.network[i].second.v1 <= series.network[i - 1].second.v1 + 1e-25);
    }
  });
}

TEST(Property, ClocksConserveTheSumOfAlphaAndConverge) {
  holds([](std::uint64_t seed) {
    const Plan plan =
        random_plan(seed, random_trigger(seed) + "protocol: paper\nduration: 300\nsample: 10\n");
    Series series;
    const Metrics metrics = simulate(plan, {&series}).metrics;
    for (const auto& [time, sum] : series.sums) RC_ASSERT(std::abs(sum - plan.agents()) < 1e-9);
    RC_ASSERT(*metrics.final_spread < 1e-6);
    RC_ASSERT(std::abs(*metrics.final_mean - plan.limit().value_or(NAN)) < 1e-6);
  });
}

TEST(Property, TheSameSeedGivesTheSameBytes) {
  holds([](std::uint64_t seed) {
    const std::string rest =
        "duration: 10\nsample: 1\nlinks: {delay: 5ms, jitter: 4ms, loss: 20%, burst: 3}\n";
    Series first;
    Series second;
    simulate(random_plan(seed, rest), {&first});
    simulate(random_plan(seed, rest), {&second});
    RC_ASSERT(first.bytes == second.bytes);
  });
}

TEST(Property, IncrementalMetricsMatchTheSampledCurves) {
  holds([](std::uint64_t seed) {
    const std::string rest =
        "duration: 6\nsample: 0.004\nrecord: summary\nlinks: {delay: 3ms, loss: 10%}\n"
        "protocol: {repair: true}\ntimeline: [{at: 0.5, agent: 1, rate: 1.1}]\n";
    Series series;
    const Metrics metrics = simulate(random_plan(seed, random_trigger(seed) + rest), {&series}).metrics;
    double h2 = 0;
    for (std::size_t i = 1; i < series.network.size(); ++i) {
      h2 += 0.004 * (series.network[i - 1].second.v1 + series.network[i].second.v1);
    }
    RC_ASSERT(std::abs(h2 - metrics.h2) < 0.02 * metrics.h2);
    const double target = 0.01 * series.network[0].second.v_lambda;
    for (const auto& [time, sample] : series.network) {
      if (time < metrics.t_con.value_or(kNever)) RC_ASSERT(sample.v_lambda > target);
    }
  });
}

TEST(Property, WavesEndTheEchoAtAnyDelay) {
  holds([](std::uint64_t seed) {
    const std::string clocks = "protocol: paper\nduration: 10\ntrigger: {window: 0.3}\n";
    const double delay = Random(seed, "delay").uniform(0, 0.03);
    const std::uint64_t ideal = simulate(random_plan(seed, clocks)).metrics.broadcasts;
    const Outcome delayed =
        simulate(random_plan(seed, clocks + fmt::format("links: {{delay: {}}}\n", delay)));
    RC_ASSERT(delayed.metrics.broadcasts < 4 * ideal);
  });
}

// The budget is spent at each event, so chi_i is sigma times the integral of sum w g^2 since then, less
// e_i^2.
TEST(Property, DynamicLawKeepsItsPromises) {
  holds([](std::uint64_t seed) {
    const Plan plan =
        random_plan(seed, kAverage + "trigger: {law: dynamic, sigma: {uniform: [0.1, 0.9]}}\nduration: 4\n");
    const topology::Network& network = plan.network;
    Series series;
    simulate(plan, {&series});
    std::vector<double> x = plan.initial.values;
    std::vector<double> sent = x;
    std::vector<double> earned(x.size());
    std::vector<double> last_event(x.size());
    double now = 0;
    double before = kNever;
    for (const auto& [agent, event] : series.events) {
      const double elapsed = event.time.seconds - std::exchange(now, event.time.seconds);
      double total = 0;
      for (AgentIndex i = 0; i < plan.agents(); ++i) {
        for (const LinkIndex link : network.links_of(i)) {
          const double gap = sent[network.sender[link]] - sent[i];
          x[i] += network.weight[link] * gap * elapsed;
          earned[i] += plan.parameters.at("sigma")[i] * network.weight[link] * gap * gap * elapsed;
        }
        const double budget = earned[i] - std::pow(sent[i] - x[i], 2);
        RC_ASSERT(budget > -1e-6 && (i != agent || budget < 1e-6));
        total += std::pow(x[i] - plan.limit().value_or(NAN), 2) + budget;
      }
      RC_ASSERT(total <= std::exchange(before, total) + 1e-6);
      const double gap = now - std::exchange(last_event[agent], now);
      RC_ASSERT(gap >= plan.parameters.at("sigma")[agent] / network.degree(agent) - 1e-8);
      sent[agent] = event.value;
      earned[agent] = 0;
    }
    RC_ASSERT(!series.events.empty());
  });
}

}  // namespace
}  // namespace entrain
