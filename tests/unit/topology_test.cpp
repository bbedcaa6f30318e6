#include <fmt/format.h>
#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>

#include "agent/random/random.hpp"
#include "coordinator/input/error.hpp"
#include "coordinator/topology/geometry.hpp"
#include "coordinator/topology/source.hpp"
#include "tests/unit/scratch.hpp"

namespace entrain::topology {
namespace {

using testing::AllOf;
using testing::Each;
using testing::ElementsAre;
using testing::HasSubstr;

constexpr std::array kKinds{"ring",  "line",      "star",   "complete",    "grid",
                            "torus", "geometric", "random", "small_world", "scale_free"};

Network build(const std::string& section, std::uint64_t seed = 1) {
  return build_network(input::parse_yaml(section, "s.yaml"), seed);
}

Network generated(std::string_view kind, int agents, std::string_view more = "", std::uint64_t seed = 1) {
  return build(fmt::format("generate: {{kind: {}, agents: {}, {}}}", kind, agents, more), seed);
}

std::string refusal(const std::string& section) {
  try {
    build(section);
  } catch (const InputError& error) {
    return error.what();
  }
  return "accepted";
}

double weight(const Network& network, AgentIndex listener, AgentIndex sender) {
  const auto link = network.find_link(listener, sender);
  return link ? network.weight[*link] : 0;
}

std::vector<LinkIndex> degrees(const Network& network) {
  std::vector<LinkIndex> result(network.agents());
  for (AgentIndex agent = 0; agent < network.agents(); ++agent)
    result[agent] = network.links_of(agent).size();
  return result;
}

double worst_imbalance(const Network& network) {
  std::vector<double> heard = network.self_weight;
  for (LinkIndex link = 0; link < network.links(); ++link)
    heard[network.sender[link]] += network.weight[link];
  double worst = 0;
  for (AgentIndex agent = 0; agent < network.agents(); ++agent) {
    worst = std::max(worst, std::abs(heard[agent] / network.degree(agent) - 1));
  }
  return worst;
}

TEST(Topology, PapersFirstNetworkIsDirectedWithThreeSelfLoops) {
  const Network network = build("paper: random");
  EXPECT_EQ(network.links(), 8);
  EXPECT_FALSE(network.symmetric());
  EXPECT_EQ(weight(network, 2, 0), 5.0 / 6);
  EXPECT_THAT(network.self_weight, ElementsAre(0, 0, 1.0 / 6, 0.5, 5.0 / 6));
  EXPECT_DOUBLE_EQ(network.degree(3), 1);
}

TEST(Topology, FirstOfADirectedEdgeListensUnlessReversed) {
  const std::string ring = "edges: [[a, b, 2], [b, c, 2], [c, a, 2], [a, a, 1/4]]\ndirected: true\n";
  EXPECT_EQ(weight(build(ring), 0, 1), 2);
  EXPECT_EQ(weight(build(ring), 1, 0), 0);
  EXPECT_EQ(weight(build(ring + "reverse: true"), 1, 0), 2);
  EXPECT_EQ(build(ring).self_weight[0], 0.25);
}

TEST(Topology, AgentsAreInOrderOfNumberOrAppearanceOrNames) {
  EXPECT_THAT(build("edges: [[10, 2], [2, 1]]").names, ElementsAre("1", "2", "10"));
  EXPECT_THAT(build("edges: [[10, b], [b, 1]]").names, ElementsAre("10", "b", "1"));
  const Network network = build("edges: [[1, 2], [2, 3]]\nnames: [2, 3, 1]");
  EXPECT_THAT(network.names, ElementsAre("2", "3", "1"));
  EXPECT_THAT(degrees(network), ElementsAre(2, 1, 1));
}

TEST(Topology, Weightings) {
  const std::string star = "edges: [[a, b, 7], [a, c, 7], [a, d, 7]]\n";
  EXPECT_THAT(build(star).weight, Each(7));
  EXPECT_THAT(build(star + "weights: unit").weight, Each(1));
  EXPECT_THAT(build(star + "weights: metropolis").weight, Each(0.25));
  EXPECT_THAT(build(star + "weights: balance").weight, Each(7));
  EXPECT_THAT(build("edges: [[a, b], [a, c], [a, d]]").weight, Each(0.25));
  EXPECT_THAT(build("edges: [[a, b, 2], [a, c]]").warnings,
              ElementsAre(HasSubstr("1 of 2 edges have no weight")));
  EXPECT_LT(worst_imbalance(build("edges: [[a, b], [b, c], [c, a], [a, c]]\ndirected: true")), 1e-14);
}

TEST(Topology, LargestComponentIsTheLargestStrongOne) {
  const Network network = build(
      "edges: [[x, a], [a, b], [b, c], [c, a], [c, y], [y, z], [z, y]]\ndirected: true\ncomponent: largest");
  EXPECT_THAT(network.names, ElementsAre("a", "b", "c"));
  EXPECT_THAT(network.weight, ElementsAre(0.5, 0.5, 0.5));
}

TEST(Topology, RefusalsNameTheCauseAndTheRemedy) {
  const std::vector<std::array<const char*, 3>> cases{
      {"edges: [[a, b], [b, c], [x, y]]", "'x' and 'y'", "component: largest"},
      {"edges: [[a, b]]\nnames: [a, b, c]", "agent 'c'", "component: largest"},
      {"edges: [[a, b]]\ndirected: true\ncomponent: largest", "not strongly connected", "directed: false"},
      {"matrix: [[0, 1/3], [0.333333, 0]]", "0.33333333333 but is heard with 0.333333", "weights: balance"},
      {"matrix: [[0, 1],\n  [1]]", "s.yaml:2", "square"},
      {"matrix: [[0, -1], [-1, 0]]", "matrix.0.1", "negative"},
      {"matrix: [[0, .nan], [1, 0]]", "matrix.0.1", "finite"},
      {"matrix: [[1]]", "at least 2", "has 1"},
      {"edges: []", "at least 2", "has 0"},
      {"edges: [[a, b, 1], [b, a, 2]]", "another weight", "directed: true"},
      {"edges: [[a, b]]\nnames: [a, c]", "'b'", "names"},
      {"edges: [[a, \"b\\n\"]]", "control character", "remove"},
      {"edges: [[a, b]]\nweights: given", "no weights", "metropolis"},
      {"paper: ring\nnames: [a, a, b, c, d]", "'a'", "twice"},
      {"paper: ring\nnames: [a, b]", "2 items", "5 agents"},
      {"paper: ring\nrange: 3", "s.yaml:2: range", "does not apply"},
      {"paper: ring\nmatrix: [[0]]", "`paper`", "one source"},
      {"weights: unit", "needs one of", "generate"},
      {"generate: {kind: tours, agents: 9}", "did you mean", "torus"},
      {"generate: {kind: ring, agents: 9, degree: 4}", "unknown key", "degree"},
      {"generate: {kind: scale_free, agents: 9, degree: 3}", "even", "2 or 4"},
      {"generate: {kind: geometric, agents: 50, range: 0.01}", "Raise", "`range`"},
      {"generate: {kind: complete, agents: 1000000}", "links", "limit"},
      {"generate: {kind: geometric, agents: 1000000, range: 0.5}", "links", "limit"},
      {"generate: {kind: ring, agents: 1e9}", "agents", "4000000"},
  };
  for (const auto& [section, cause, remedy] : cases) {
    EXPECT_THAT(refusal(section), AllOf(HasSubstr(cause), HasSubstr(remedy))) << section;
  }
}

TEST(Generators, EveryKindIsConnectedByDefaultAtEverySize) {
  for (const char* kind : kKinds) {
    for (const int agents : {2, 3, 4, 5, 6, 7, 11, 26, 100}) {
      const Network network = generated(kind, agents);
      EXPECT_EQ(network.agents(), agents) << kind;
      EXPECT_TRUE(network.symmetric()) << kind;
      EXPECT_THAT(network.self_weight, Each(0)) << kind;
    }
  }
}

TEST(Generators, HaveTheirShapes) {
  for (const int agents : {9, 12, 22, 97, 100})
    EXPECT_THAT(degrees(generated("torus", agents)), Each(4)) << agents;
  EXPECT_THAT(degrees(generated("grid", 6, "columns: 3")), ElementsAre(2, 3, 2, 2, 3, 2));
  EXPECT_THAT(degrees(generated("grid", 7)), ElementsAre(2, 3, 2, 3, 3, 2, 1));
  EXPECT_EQ(generated("grid", 6).positions[5], (Point{2, 1, 0}));
  EXPECT_EQ(generated("small_world", 200, "degree: 6, probability: 50%").links(), 1200);
  EXPECT_EQ(generated("scale_free", 200, "degree: 6").links(), 2 * (6 + 196 * 3));
  EXPECT_GT(std::ranges::max(degrees(generated("scale_free", 1000))), 40);
  EXPECT_NEAR(generated("random", 200, "probability: 0.2").links(), 200 * 199 * 0.2, 450);
  EXPECT_EQ(generated("random", 10, "probability: 1").links(), 90);
}

TEST(Generators, DrawFromTheSeed) {
  for (const char* kind : {"geometric", "random", "small_world", "scale_free"}) {
    EXPECT_EQ(generated(kind, 60, "", 1).sender, generated(kind, 60, "", 1).sender);
    EXPECT_NE(generated(kind, 60, "", 1).sender, generated(kind, 60, "", 2).sender);
    EXPECT_EQ(generated(kind, 60, "seed: 1", 2).sender, generated(kind, 60, "", 1).sender);
  }
}

TEST(Geometry, CellGridFindsExactlyThePairsInRange) {
  Random random(7);
  std::vector<Point> points(300);
  for (Point& point : points) point = {random.uniform(-5, 5), random.uniform(-5, 5), random.uniform(-2, 2)};
  std::vector<std::pair<AgentIndex, AgentIndex>> expected;
  std::vector<std::pair<AgentIndex, AgentIndex>> found;
  for (AgentIndex i = 0; i < points.size(); ++i) {
    for (AgentIndex j = i + 1; j < points.size(); ++j) {
      const Point &a = points[i], &b = points[j];
      if (std::hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]) <= 1.3) expected.emplace_back(i, j);
    }
  }
  for (const Edge& edge : edges_in_range(points, 1.3).value_or(std::vector<Edge>()))
    found.emplace_back(std::minmax(edge.listener, edge.sender));
  std::ranges::sort(found);
  EXPECT_EQ(found, expected);
  EXPECT_EQ(edges_in_range({{0.1, 0, 0}, {0.4, 0, 0}}, 0.3).value_or(std::vector<Edge>()).size(), 1);
}

// A directed ring with random chords and weights from 0.5 to 2.
std::string random_digraph(int agents, int chords, Random random) {
  std::string section = "directed: true\nweights: balance\nedges:\n";
  for (int i = 0; i < agents; ++i) {
    section += fmt::format("- [{}, {}, {}]\n", i, (i + 1) % agents, random.uniform(0.5, 2));
    if (i < chords) section += fmt::format("- [{}, {}, 1]\n", i, (i + 2 + random.below(agents - 2)) % agents);
  }
  return section;
}

TEST(Balance, KeepsEveryEdgeOfAnyStronglyConnectedDigraph) {
  Random random(3);
  for (const int agents : {3, 4, 9, 30, 400}) {
    for (const int chords : {0, 1, agents / 2, agents}) {
      const std::string section = random_digraph(agents, chords, random.of(agents + chords));
      const Network network = build(section);
      EXPECT_EQ(network.links(), agents + chords);
      EXPECT_LT(worst_imbalance(network), 1e-12) << agents << " " << chords;
      EXPECT_THAT(network.weight, Each(testing::Gt(0)));
      // The nearest balanced weights keep their product around every cycle, so the ring is as strong as
      // before.
      const input::Value given = input::parse_yaml(section, "s.yaml");
      double log_change = 0;
      for (const input::Value& edge : given.at("edges").items()) {
        const auto parts = edge.items();
        const auto from = static_cast<AgentIndex>(parts[0].whole());
        const auto to = static_cast<AgentIndex>(parts[1].whole());
        if (to == (from + 1) % agents)
          log_change += std::log(weight(network, from, to) / parts[2].quantity());
      }
      EXPECT_NEAR(log_change / agents, 0, 0.02) << agents << " " << chords;
    }
  }
}

TEST(Balance, GivesACycleItsGeometricMeanAndBarelyMovesRoundedWeights) {
  EXPECT_THAT(build("matrix: [[0, 1, 0], [0, 0, 2], [4, 0, 0]]\nweights: balance").weight,
              Each(testing::DoubleNear(2, 1e-12)));
  EXPECT_THAT(build("matrix: [[0, 1/3], [0.333333, 0]]\nweights: balance").weight,
              Each(testing::DoubleNear(1.0 / 3, 1e-6)));
}

TEST(Spectrum, MatchesClosedForms) {
  const auto lambda2 = [](std::string_view kind, int agents) {
    return algebraic_connectivity(generated(kind, agents)).value_or(-1);
  };
  const auto cycle = [](double length) { return 4 * std::pow(std::sin(std::numbers::pi / length), 2); };
  for (const int agents : {2, 3, 5, 7, 24, 25, 310}) {
    EXPECT_NEAR(lambda2("complete", agents), 1, 1e-9) << agents;
    if (agents == 2) continue;
    EXPECT_NEAR(lambda2("star", agents) * agents, 1, 1e-9) << agents;
    EXPECT_NEAR(lambda2("line", agents) * 3 / cycle(2 * agents), 1, 1e-9) << agents;
  }
  EXPECT_NEAR(lambda2("torus", 400) * 5 / cycle(20), 1, 1e-9);
  EXPECT_NEAR(lambda2("ring", 20'000) * 3 / cycle(20'000), 1, 1e-6);
  EXPECT_NEAR(*algebraic_connectivity(build("matrix: [[9, 2, 0], [0, 0, 2], [2, 0, 0]]")), 3, 1e-9);
  EXPECT_EQ(algebraic_connectivity({.names = {"1"}, .first_link = {0, 0}, .self_weight = {0}}), 0);
}

TEST(Spectrum, TheQuickEstimateIsAtMostSixTimesTooHigh) {
  for (const char* kind : kKinds) {
    for (const int agents : {16, 100}) {
      const Network network = generated(kind, agents);
      const double ratio =
          estimate_connectivity(network, network.weight) / algebraic_connectivity(network).value_or(-1);
      EXPECT_GT(ratio, 1 - 1e-9) << kind << agents;
      EXPECT_LT(ratio, 6) << kind << agents;
    }
  }
}

// Each agent hears the next and the third next, so the Laplacian's eigenvalues are known. Most are complex.
TEST(Spectrum, GivesTheLongestStablePeriodOfADigraph) {
  for (const int agents : {5, 8, 31}) {
    std::string edges;
    double expected = std::numeric_limits<double>::infinity();
    for (int i = 0; i < agents; ++i) {
      edges += fmt::format("[{}, {}, 2], [{}, {}, 0.5], ", i, (i + 1) % agents, i, (i + 3) % agents);
      const double angle = 2 * std::numbers::pi * i / agents;
      const std::complex<double> value = 2.5 - std::polar(2.0, angle) - std::polar(0.5, 3 * angle);
      if (i > 0) expected = std::min(expected, 2 * value.real() / std::norm(value));
    }
    EXPECT_NEAR(longest_stable_period(build("{directed: true, edges: [" + edges + "]}")), expected, 1e-12)
        << agents;
  }
}

TEST(Resolved, RebuildsTheSameBitsWithoutTheOriginalFilesOrSeed) {
  const Scratch original;
  std::string long_line;
  for (int i = 0; i < 10'100; ++i) long_line += fmt::format("{} {}\n", i, i + 1);
  original.write("long.txt", long_line);
  original.write("motes.csv", "name,x,y,z\n\"a: b\",0.1,0,1\nnull,0.3,1,0\n'#,1,1,1\n");
  for (const std::string& text :
       {std::string("{paper: random, reverse: true}"), random_digraph(30, 20, Random(1)),
        std::string("edges: [[3, 1, 1/3], [1, 2, 1e-7], [2, 2, 1/7]]\nnames: [3, 2, 1]"),
        std::string("generate: {kind: geometric, agents: 40}"),
        std::string("generate: {kind: scale_free, agents: 6000}"),
        std::string("{positions: motes.csv, range: 2}"), std::string("file: long.txt")}) {
    const input::Value section = input::parse_yaml(text, "s.yaml", original.folder());
    const Network network = build_network(section, 5);
    const Scratch results;
    input::Files copies;
    const std::string resolved = network.agents() < 1000 && !section.at("paper")
                                     ? listed_section(network)
                                     : copied_section(section, 5, copies);
    for (const auto& [name, contents] : copies) results.write(name, contents);
    const Network again = build_network(input::parse_yaml(resolved, "resolved", results.folder()), 6);
    EXPECT_EQ(again.names, network.names);
    EXPECT_EQ(again.first_link, network.first_link);
    EXPECT_EQ(again.sender, network.sender);
    EXPECT_EQ(again.weight, network.weight);
    EXPECT_EQ(again.self_weight, network.self_weight);
    EXPECT_EQ(again.positions, network.positions);
  }
}

}  // namespace
}  // namespace entrain::topology
