// Algorithms from outside the tree, as the simulator runs them, and the parts of the built-in ones.
#include "entrain/algorithm.hpp"

#include <gmock/gmock.h>

#include "agent/algorithms/protocols/election.hpp"
#include "agent/algorithms/protocols/follower_clock.hpp"
#include "agent/random/random.hpp"
#include "coordinator/scenario/scenario.hpp"
#include "coordinator/simulation/simulation.hpp"
#include "coordinator/verdict/warnings.hpp"

namespace entrain {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

// Wakes at each whole second, and does what it is given.
struct Scripted final : Algorithm {
  using Act = std::function<std::optional<Send>(Algorithm&, LocalTime)>;
  explicit Scripted(Act given) : act(std::move(given)) {}
  void start(LocalTime now) override { deadline = now + 1; }
  void receive(std::size_t /*neighbour*/, std::string_view /*payload*/, LocalTime /*arrival*/) override {}
  std::optional<Send> wake(LocalTime now) override {
    deadline = now + 1;
    return act(*this, now);
  }
  Act act;
};

Plan plan_for(const std::string& name, const std::string& more) {
  return load_plan(input::parse_yaml("topology: {paper: ring}\nalgorithm: " + name + "\n" + more, "test"));
}

Outcome run_script(const Scripted::Act& act) {
  static int scripts = 0;
  const std::string name = "script" + std::to_string(++scripts);
  register_algorithm({.name = name, .make = [act](const auto&) { return std::make_unique<Scripted>(act); }});
  return simulate(plan_for(name, "clocks: {rate: 1}\nduration: 10.5"));
}

TEST(Algorithm, PayloadsOfAnySizeUpToTheLimitAreChargedAsSent) {
  const Outcome outcome = run_script(
      [](Algorithm&, LocalTime now) { return Send{std::string(now.seconds < 5.5 ? 0 : kMaxPayload, 'x')}; });
  EXPECT_TRUE(outcome.complete);
  EXPECT_EQ(outcome.tallies[0].bytes_sent, 5 * 48 + 5 * 249);
  EXPECT_EQ(outcome.total().bytes_received, outcome.total().sent / 2 * (48 + 249));
}

TEST(Algorithm, ABrokenContractEndsTheRunWithItsCause) {
  using Sent = std::optional<Send>;
  const std::vector<std::pair<Scripted::Act, const char*>> cases = {
      {[](Algorithm&, LocalTime) { return Send{std::string(kMaxPayload + 1, 'x')}; },
       "201 bytes is above the limit"},
      {[](Algorithm&, LocalTime) -> Sent { throw std::runtime_error("oops"); },
       "agent '1' at 1 s: algorithm"},
      {[](Algorithm&, LocalTime) -> Sent { throw 42; }, "no std::exception"},
      {[](Algorithm& self, LocalTime) { return self.clock.slope = NAN, Sent(); }, "its clock is"},
      {[](Algorithm& self, LocalTime) { return self.deadline = {NAN}, Sent(); }, "its deadline is no number"},
      {[](Algorithm& self, LocalTime now) { return self.deadline = now, Sent(); }, "a deadline must move on"},
  };
  for (const auto& [act, message] : cases) {
    const Outcome outcome = run_script(act);
    EXPECT_FALSE(outcome.complete);
    EXPECT_THAT(outcome.failures, ElementsAre(HasSubstr(message)));
  }
}

// Its value moves towards its neighbours' last ones, ten times a second.
class Diffusion final : public Algorithm {
 public:
  explicit Diffusion(const AlgorithmSetup& setup) : links_(setup.neighbours), heard_(links_.size()) {}
  void start(LocalTime now) override { deadline = now; }
  std::optional<Send> wake(LocalTime now) override {
    deadline = now + 0.1;
    sent_ = value.at(now);
    return Send{pack(sent_)};
  }
  void receive(std::size_t neighbour, std::string_view payload, LocalTime arrival) override {
    ASSERT_TRUE(unpack(payload, heard_[neighbour]));
    value = {arrival, value.at(arrival), 0};
    for (std::size_t i = 0; i < links_.size(); ++i) value.slope += links_[i].weight * (heard_[i] - sent_);
  }

 private:
  std::vector<NeighbourConfig> links_;
  std::vector<double> heard_;
  double sent_ = 0;
};

TEST(Algorithm, AveragingHasTheSameFiguresAndWarnings) {
  register_algorithm({.name = "diffusion", .problem = Problem::average, .make = [](const auto& setup) {
                        return std::make_unique<Diffusion>(setup);
                      }});
  const std::string values = "problem: average\ninitial: [1, 2, 3, 4, 10]\nduration: 60\n";
  const Plan plan = plan_for("diffusion", values);
  const Outcome outcome = simulate(plan);
  EXPECT_NEAR(outcome.metrics.final_mean.value_or(0), 4, 1e-12);
  EXPECT_LT(outcome.metrics.t_settle.value_or(kNever), 10);
  EXPECT_THAT(run_warnings(plan, outcome), testing::IsEmpty());
  const Plan lossy = plan_for("diffusion", values + "links: {loss: 50%}");
  EXPECT_THAT(codes_of(run_warnings(lossy, simulate(lossy))), ElementsAre("average_moved"));
}

TEST(Algorithm, OneThatKeepsNoAverageAndNeedsNoBalanceIsNotJudgedByThose) {
  register_algorithm({.name = "free",
                      .problem = Problem::average,
                      .make = [](const auto& setup) { return std::make_unique<Diffusion>(setup); },
                      .keeps_average = false,
                      .needs_balance = false});
  const std::string chain = R"(
problem: average
duration: 60
topology: {directed: true, edges: [[2, 1], [3, 2]], names: [1, 2, 3]}
initial: [1, 2, 9]
algorithm: free
)";
  const Plan plan = load_plan(input::parse_yaml(chain, "test"));
  const Outcome outcome = simulate(plan);
  EXPECT_EQ(plan.limit(), std::nullopt);
  EXPECT_NEAR(outcome.metrics.final_mean.value_or(0), 1, 1e-9);
  EXPECT_THAT(run_warnings(plan, outcome), testing::IsEmpty());

  const Plan reweighed =
      load_plan(input::parse_yaml(chain + "timeline: [{at: 1, links: {weight: 2}}]", "test"));
  EXPECT_THAT(simulate(reweighed).failures, ElementsAre(HasSubstr("has no on_weight()")));
}

TEST(Algorithm, AParameterMayHaveTheNameOfASystemsKey) {
  register_algorithm({.name = "stepped",
                      .parameters = {{.name = "step"}, {.name = "threshold"}},
                      .make = [](const auto& setup) { return std::make_unique<Diffusion>(setup); }});
  const input::Value given = input::parse_yaml(
      "{topology: {paper: ring}, algorithm: {name: stepped, step: -3, threshold: [1, 2, 3, 4, 5]}}", "test");
  const Plan first = load_plan(given);
  const Plan plan =
      load_plan(input::parse_yaml(resolved_scenario(first, given).at("scenario.yaml"), "saved"));
  EXPECT_THAT(first.warnings, testing::IsEmpty());
  EXPECT_EQ(parameters_of(plan.parameters, 3), (LawParameters{{"step", -3}, {"threshold", 4}}));
}

TEST(Algorithm, NamesAreUnique) {
  const auto make = [](const auto& setup) { return std::make_unique<Diffusion>(setup); };
  for (const char* name : {"", "ftsp", "consensus"})
    EXPECT_THROW(register_algorithm({.name = name, .make = make}), std::invalid_argument);
  EXPECT_THROW(register_algorithm({.name = "no maker"}), std::invalid_argument);
}

TEST(Algorithm, ALaterBuiltInGivesWayToAUsersOfItsName) {
  const auto make = [](const auto& setup) { return std::make_unique<Diffusion>(setup); };
  for (const char* name : {"flood_pisync", "two_way", "system"}) {
    register_algorithm({.name = name, .make = make});
    const auto own = algorithm_called(name);
    EXPECT_FALSE(own->built_in || own->needs_root || own->measures_delay || own->is_system);
    EXPECT_THROW(register_algorithm({.name = name, .make = make}), std::invalid_argument);
    forget_registered_algorithms();
    EXPECT_TRUE(algorithm_called(name)->built_in);
  }
}

TEST(Payload, UnpacksOnlyWhatFits) {
  std::uint8_t small = 0;
  double large = 0;
  EXPECT_EQ(pack(std::uint8_t{7}, 2.5).size(), 9);
  EXPECT_TRUE(unpack(pack(std::uint8_t{7}, 2.5), small, large));
  EXPECT_EQ(std::pair(small, large), std::pair(std::uint8_t{7}, 2.5));
  EXPECT_FALSE(unpack(pack(2.5), small, large));
  EXPECT_FALSE(unpack(pack(kNever), large));
}

TEST(Election, ADeadRootsLastRoundsDoNotBringItBack) {
  using News = protocols::Election::News;
  protocols::Election election({.id = 5});
  const std::uint32_t first = protocols::rank_of(AlgorithmSetup{.id = 0});
  EXPECT_EQ(election.hear({first, 40}), News::root);
  EXPECT_EQ(election.hear({first, 40}), News::none);
  for (int period = 0; period < 5; ++period) election.tick();
  EXPECT_FALSE(election.is_root());
  election.tick();
  EXPECT_TRUE(election.is_root());
  EXPECT_EQ(election.hear({first, 41}), News::none);
  EXPECT_EQ(election.hear({first, 47}), News::root);
}

// The timeout after each of 200 pulses, 100 s apart, but for the first 30.
std::vector<double> timeouts(double slide, double noise) {
  protocols::FollowerClock follower(150e-6);
  Random random(1);
  std::vector<double> found;
  for (int pulse = 0; pulse < 200; ++pulse) {
    const double time = 100.0 * pulse;
    follower.add({{time}, time + slide * time * time / 2 + random.normal(0, noise)}, 1, false);
    if (pulse >= 30) found.push_back(follower.timeout());
  }
  return found;
}

TEST(FollowerClock, WantsAPulseBeforeASlideUsesAFifthOfTheAccuracy) {
  EXPECT_THAT(timeouts(0.012e-6, 0), testing::Each(testing::DoubleNear(50, 0.1)));
}

TEST(FollowerClock, NoiseAloneSeldomHurriesIt) {
  for (const double noise : {1e-5, 1e-3, 0.1})
    EXPECT_LE(std::ranges::count_if(timeouts(0, noise), [](double timeout) { return timeout < 100; }), 5);
}

}  // namespace
}  // namespace entrain
