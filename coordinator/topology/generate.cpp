#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <unordered_set>
#include <utility>

#include "agent/random/random.hpp"
#include "coordinator/topology/geometry.hpp"
#include "coordinator/topology/section.hpp"

namespace entrain::topology {
namespace {

struct Recipe {
  input::Value keys;
  AgentIndex agents;
  Random random;

  // An empty graph with room for `edges`, which are refused here if they are too many.
  [[nodiscard]] Graph start(double edges) const {
    if (const std::string fault = size_fault(agents, 2 * edges); !fault.empty()) keys.fail(fault);
    Graph graph{.names = counted_names(agents)};
    graph.edges.reserve(static_cast<std::size_t>(edges));
    return graph;
  }
  [[nodiscard]] double pairs() const { return 0.5 * agents * (agents - 1); }
  // A mean degree at which a random graph is nearly always connected.
  [[nodiscard]] double connecting_degree() const { return std::log(agents) + 6; }
  // Half of `degree`, which must be even.
  [[nodiscard]] AgentIndex half_degree() const {
    const input::Value key = keys.at("degree");
    if (!key) return std::clamp<AgentIndex>((agents - 1) / 2, 1, 2);
    const auto degree =
        static_cast<AgentIndex>(generator_keys()["degree"].whole(keys, std::max<AgentIndex>(agents - 1, 2)));
    if (degree % 2 != 0) key.fail(fmt::format("must be even, such as {} or {}", degree - 1, degree + 1));
    return degree / 2;
  }
};

Graph line(const Recipe& recipe) {
  Graph graph = recipe.start(recipe.agents);
  for (AgentIndex agent = 1; agent < recipe.agents; ++agent) graph.edges.push_back({agent - 1, agent});
  return graph;
}

Graph ring(const Recipe& recipe) {
  Graph graph = line(recipe);
  graph.edges.push_back({recipe.agents - 1, 0});
  return graph;
}

Graph star(const Recipe& recipe) {
  Graph graph = recipe.start(recipe.agents);
  for (AgentIndex agent = 1; agent < recipe.agents; ++agent) graph.edges.push_back({0, agent});
  return graph;
}

void join_all(Graph& graph, AgentIndex count) {
  for (AgentIndex agent = 1; agent < count; ++agent) {
    for (AgentIndex other = 0; other < agent; ++other) graph.edges.push_back({other, agent});
  }
}

Graph complete(const Recipe& recipe) {
  Graph graph = recipe.start(recipe.pairs());
  join_all(graph, recipe.agents);
  return graph;
}

// The squarest rectangle that the agents fill, unless it is over four times as wide as high.
AgentIndex columns_of(const Recipe& recipe) {
  if (recipe.keys.at("columns"))
    return static_cast<AgentIndex>(generator_keys()["columns"].whole(recipe.keys, recipe.agents));
  const double side = std::sqrt(recipe.agents);
  for (auto rows = static_cast<AgentIndex>(side); rows >= side / 2; --rows) {
    if (recipe.agents % rows == 0) return recipe.agents / rows;
  }
  return static_cast<AgentIndex>(std::ceil(side));
}

// A torus whose last row is short winds as one spiral, which keeps four neighbours for everyone.
Graph lattice(const Recipe& recipe, bool wraps) {
  const AgentIndex count = recipe.agents;
  const AgentIndex columns = columns_of(recipe);
  Graph graph = recipe.start(2.0 * count);
  graph.positions.reserve(count);
  for (AgentIndex agent = 0; agent < count; ++agent) {
    const AgentIndex row = agent / columns;
    const AgentIndex column = agent % columns;
    graph.positions.push_back({static_cast<double>(column), static_cast<double>(row), 0});
    const auto join = [&](AgentIndex other) {
      if (other != agent) graph.edges.push_back({agent, other});
    };
    if (column + 1 < columns && agent + 1 < count) {
      join(agent + 1);
    } else if (wraps) {
      join(count % columns == 0 ? agent - column : (agent + 1) % count);
    }
    if (wraps || agent + columns < count) join((agent + columns) % count);
  }
  return graph;
}

Graph geometric(const Recipe& recipe) {
  const input::Value key = recipe.keys.at("range");
  const double usual = std::sqrt(recipe.connecting_degree() / (std::numbers::pi * recipe.agents));
  const double range = generator_keys()["range"].number(recipe.keys, usual);
  // The chance that two points of the unit square are within `near` of each other.
  const double near = std::min(range, 1.0);
  const double chance = near * near * (std::numbers::pi - near * 8 / 3 + near * near / 2);
  Graph graph = recipe.start(recipe.pairs() * chance);
  for (AgentIndex agent = 0; agent < recipe.agents; ++agent) {
    Random random = recipe.random.of(agent);
    graph.positions.push_back({random.uniform(), random.uniform(), 0});
  }
  link_in_range(graph, range, key);
  graph.area = {Point{0, 0, 0}, Point{1, 1, 0}};
  return graph;
}

// Erdős and Rényi's graph, by drawing the gaps between edges and not every pair.
Graph random_pairs(const Recipe& recipe) {
  const double usual = std::min(recipe.connecting_degree() / recipe.agents, 0.5);
  const double chance = generator_keys()["probability"].number(recipe.keys, usual);
  if (chance == 0) recipe.keys.at("probability").fail("must be above 0, or there would be no links");
  Graph graph = recipe.start(recipe.pairs() * chance);
  for (AgentIndex agent = 1; agent < recipe.agents; ++agent) {
    Random random = recipe.random.of(agent);
    const auto gap = [&] { return std::floor(std::log1p(-random.uniform()) / std::log1p(-chance)); };
    double other = gap();
    while (other < agent) {
      graph.edges.push_back({static_cast<AgentIndex>(other), agent});
      other += 1 + gap();
    }
  }
  return graph;
}

// Watts and Strogatz's graph. An edge stays where it is if its new end is a neighbour already.
Graph small_world(const Recipe& recipe) {
  const AgentIndex count = recipe.agents;
  const AgentIndex reach = recipe.half_degree();
  const double chance = generator_keys()["probability"].number(recipe.keys, 0.1);
  Graph graph = recipe.start(1.0 * count * reach);
  std::unordered_set<std::uint64_t> shortcuts;
  for (AgentIndex agent = 0; agent < count; ++agent) {
    Random random = recipe.random.of(agent);
    for (AgentIndex step = 1; step <= reach; ++step) {
      AgentIndex other = (agent + step) % count;
      if (random.uniform() < chance && count > 2 * reach + 1) {
        const std::uint64_t far = (agent + reach + 1 + random.below(count - 2 * reach - 1)) % count;
        const std::uint64_t pair =
            std::min<std::uint64_t>(agent, far) * count + std::max<std::uint64_t>(agent, far);
        if (shortcuts.insert(pair).second) other = static_cast<AgentIndex>(far);
      }
      graph.edges.push_back({agent, other});
    }
  }
  return graph;
}

// Barabási and Albert's graph: one end of a random edge is an agent drawn in proportion to its degree.
Graph scale_free(const Recipe& recipe) {
  const AgentIndex joins = recipe.half_degree();
  Graph graph = recipe.start(1.0 * recipe.agents * joins);
  join_all(graph, joins + 1);
  std::vector<AgentIndex> last_joined_by(recipe.agents);
  for (AgentIndex agent = joins + 1; agent < recipe.agents; ++agent) {
    Random random = recipe.random.of(agent);
    const std::size_t earlier = graph.edges.size();
    while (graph.edges.size() < earlier + joins) {
      const Edge edge = graph.edges[random.below(earlier)];
      const AgentIndex other = random.below(2) == 0 ? edge.listener : edge.sender;
      if (std::exchange(last_joined_by[other], agent) != agent) graph.edges.push_back({agent, other});
    }
  }
  return graph;
}

struct Kind {
  std::string_view name;
  std::vector<std::string_view> own_keys;
  Graph (*make)(const Recipe&);
};

const std::vector<Kind>& kinds() {
  static const std::vector<Kind> kKinds{
      {"ring", {}, ring},
      {"line", {}, line},
      {"star", {}, star},
      {"complete", {}, complete},
      {"grid", {"columns"}, [](const Recipe& grid) { return lattice(grid, false); }},
      {"torus", {"columns"}, [](const Recipe& torus) { return lattice(torus, true); }},
      {"geometric", {"range", "seed"}, geometric},
      {"random", {"probability", "seed"}, random_pairs},
      {"small_world", {"degree", "probability", "seed"}, small_world},
      {"scale_free", {"degree", "seed"}, scale_free},
  };
  return kKinds;
}

const Kind& kind_of(const input::Value& recipe) {
  if (!recipe.is_map()) recipe.fail("expected a map such as {kind: torus, agents: 1024}");
  if (!recipe.at("kind")) generator_keys().read(recipe);
  const Kind& kind = kinds()[generator_keys()["kind"].choice(recipe)];
  std::vector<std::string_view> words = {"kind", "agents"};
  words.insert(words.end(), kind.own_keys.begin(), kind.own_keys.end());
  recipe.keys(words);
  return kind;
}

}  // namespace

const input::Keys& generator_keys() {
  using namespace input;
  static const Keys kKeys{
      choice("kind", names_of(kinds()), "The kind of network.").usually("required"),
      whole("agents", {2, kMaxAgents}, "The number of agents, N.").usually("required"),
      whole("columns", {.low = 1}, "The width of a grid or a torus.").usually("the squarest"),
      quantity("range", Unit::number, kPositive,
               "For `geometric`, how far apart linked agents may be in the unit square.")
          .usually("sqrt((ln N + 6) / (π N))"),
      quantity("probability", Unit::chance, kZeroToOne,
               "The chance of each link in `random`, and of moving each link in `small_world`.")
          .usually("random: (ln N + 6) / N, at most 0.5; small_world: 0.1"),
      whole("degree", {.low = 2},
            "For `small_world` and `scale_free`, the mean number of neighbours. It must be even.")
          .usually("4"),
      whole("seed", kNotNegative, "Fixes a random network, whatever the scenario's seed is.")
          .usually("the scenario's")};
  return kKeys;
}

Graph generate(const input::Value& recipe, std::uint64_t seed, std::uint64_t attempt) {
  const Kind& kind = kind_of(recipe);
  const auto agents = static_cast<AgentIndex>(generator_keys()["agents"].whole(recipe));
  if (recipe.at("seed")) seed = recipe.at("seed").whole();
  return kind.make({recipe, agents, Random(seed, "topology").of(attempt)});
}

input::Value with_seed(const input::Value& recipe, std::uint64_t seed) {
  if (recipe.at("seed") || std::ranges::count(kind_of(recipe).own_keys, "seed") == 0) return recipe;
  return recipe.with("seed", input::parse_yaml(std::to_string(seed), "seed"));
}

}  // namespace entrain::topology
