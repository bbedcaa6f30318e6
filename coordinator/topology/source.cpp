#include "coordinator/topology/source.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "coordinator/input/error.hpp"
#include "coordinator/topology/paths.hpp"
#include "coordinator/topology/section.hpp"

namespace entrain::topology {
namespace {

using input::Value;

enum class Weighting { given, unit, metropolis, balance };

struct Source {
  std::string_view key;
  std::vector<std::string_view> options;  // besides kForAll
  Graph (*read)(const Value& section);    // null for `generate`, which also takes the seed
};

constexpr auto kForAll = std::to_array<std::string_view>({"weights", "gain", "scale", "component"});

Graph only_range(const Value& section) {
  return {.range = topology_keys()["range"].number(section)};
}

const std::vector<Source>& sources() {
  static const std::vector<Source> kSources{
      {"paper", {"names", "reverse"}, paper_graph},
      {"matrix", {"names", "coordinates", "reverse"}, listed_matrix},
      {"edges", {"names", "coordinates", "directed", "reverse"}, listed_edges},
      {"generate", {"names"}, nullptr},
      {"file", {"format", "delimiter", "columns", "channel", "directed", "reverse"}, read_graph_file},
      {"positions", {"range", "delimiter", "columns"}, read_positions},
  };
  return kSources;
}

const Source& source_of(const Value& section, bool moving) {
  static const Source kOnlyRange{"range", {}, only_range};
  constexpr std::string_view kAll = "paper, matrix, edges, generate, file or positions";
  if (!section.is_map())
    section.fail(fmt::format("expected a map with one of {}, such as {{paper: ring}}", kAll));
  topology_keys().read(section);
  const Source* chosen = nullptr;
  for (const Source& source : sources()) {
    const Value value = section.at(source.key);
    if (!value) continue;
    if (chosen != nullptr) value.fail(fmt::format("`{}` is given too; keep one source", chosen->key));
    chosen = &source;
  }
  if (chosen == nullptr && moving && section.at("range")) chosen = &kOnlyRange;
  if (chosen == nullptr) section.fail(fmt::format("needs one of {}", kAll));
  std::vector<std::string_view> taken = chosen->options;
  taken.insert(taken.end(), kForAll.begin(), kForAll.end());
  for (const auto& [key, value] : section.entries()) {
    if (!value || key == chosen->key || std::ranges::count(taken, key) > 0) continue;
    value.fail(fmt::format("does not apply to `{}`, which takes {}; remove it", chosen->key,
                           fmt::join(taken, ", ")));
  }
  return *chosen;
}

std::optional<Weighting> weighting_of(const Value& section) {
  if (!section.at("weights")) return std::nullopt;
  return static_cast<Weighting>(topology_keys()["weights"].choice(section));
}

// Leaves on the edges only weights that will be used, and returns whether there are any.
bool keep_used_weights(Graph& graph, std::optional<Weighting> weighting, const std::string& origin) {
  bool used = weighting != Weighting::unit && weighting != Weighting::metropolis;
  if (used && !graph.bad_weight.empty()) {
    if (weighting != Weighting::balance) {
      throw InputError(graph.bad_weight +
                       ". Mend it, or set `weights: metropolis` (`balance` for a digraph) to ignore the "
                       "file's weights");
    }
    graph.warnings.push_back(graph.bad_weight + ". All of the file's weights are ignored");
    used = false;
  }
  if (!used) {
    for (Edge& edge : graph.edges) edge.weight = Edge::kNoWeight;
    return false;
  }
  const auto missing = std::ranges::count(graph.edges, Edge::kNoWeight, &Edge::weight);
  if (missing == std::ssize(graph.edges)) return false;
  const auto warn = [&](auto count, std::string_view what) {
    if (count == 0) return;
    graph.warnings.push_back(
        fmt::format("{}: {} of {} edges {}; `weights: metropolis` weighs all edges alike", origin, count,
                    graph.edges.size(), what));
  };
  warn(missing, "have no weight and count as 1");
  warn(std::ranges::count(graph.edges, 0.0, &Edge::weight), "have weight 0 and are left out");
  std::erase_if(graph.edges, [](const Edge& edge) { return edge.weight == 0; });
  return true;
}

struct Draft {
  Network network;
  bool weighted = false;
  std::vector<AgentIndex> outside;  // of the largest piece
};

void apply_scale(Graph& graph, const Value& section) {
  const Value key = section.at("scale");
  if (!key) return;
  const double scale = topology_keys()["scale"].number(section);
  if (graph.positions.empty())
    key.fail("this multiplies the agents' positions, and they have none; remove it");
  const auto stretch = [&](Point& point) {
    for (double& coordinate : point) coordinate *= scale;
  };
  std::ranges::for_each(graph.positions, stretch);
  std::ranges::for_each(graph.area, stretch);
  graph.range *= scale;
}

Draft draft_of(Graph graph, const Value& section, const std::string& origin, const SetMoving& set_moving) {
  name_and_place(graph, section);
  apply_scale(graph, section);
  if (set_moving) set_moving(graph);
  if (graph.may_be_transposed && !section.at("reverse")) {
    graph.warnings.emplace_back(
        "the Laplacian's columns sum to 0, but its rows do not. Each row is taken to listen to its columns, "
        "and "
        "the diagonal is ignored. If the matrix is transposed, set `reverse: true`; if not, `reverse: "
        "false`");
  }
  if (section.at("reverse").flag_or(false)) {
    for (Edge& edge : graph.edges) std::swap(edge.listener, edge.sender);
  }
  Draft draft{.weighted = keep_used_weights(graph, weighting_of(section), origin)};
  draft.network = assemble(std::move(graph), origin);
  draft.outside = outsiders(draft.network);
  return draft;
}

// `value` is that of the source's own key.
Graph read_source(const Source& source, const Value& section, const Value& value) {
  if (source.key != "file" && source.key != "positions") return source.read(section);
  const std::string options = input::to_yaml(section.without("gain").without("scale"));  // those come later
  return *value.read_once(options, [&] { return source.read(section); });
}

// Draws again while the graph is in pieces, unless the scenario settles for the largest.
Draft draw(const Value& section, std::uint64_t seed, const SetMoving& set_moving) {
  constexpr std::size_t kEffort = 2'000'000;
  const Value recipe = section.at("generate");
  for (std::uint64_t attempt = 0;; ++attempt) {
    Draft draft = draft_of(generate(recipe, seed, attempt), section, recipe.where(), set_moving);
    const std::size_t size = draft.network.names.size() + draft.network.links();
    const bool last = attempt + 1 >= std::clamp<std::size_t>(set_moving ? 0 : kEffort / size, 4, 100);
    if (draft.outside.empty() || section.at("component") || last) return draft;
  }
}

std::string other_remedy(const Value& section, const Network& network, bool moving) {
  if (moving) return "Raise `range`, `duration` or the agents' speed so that they meet";
  if (section.at("range")) return "Raise `range`";
  if (section.at("generate")) return "Raise the generator's `range`, `probability` or `degree`";
  const bool can_undirect = (section.at("edges") || section.at("file")) && !network.is_measured();
  return can_undirect && !network.symmetric()
             ? "Add links or set `directed: false` to make every link two-way"
             : "Add links";
}

bool may_drop_agents(const Value& section) {
  return section.at("component") && topology_keys()["component"].choice(section) == 0;
}

void set_leaders(Network& network, const FindLeaders& find_leaders) {
  network.leaders = find_leaders(network);
  std::ranges::sort(network.leaders);
  network.leaders.erase(std::ranges::unique(network.leaders).begin(), network.leaders.end());
}

void keep_led(Network& network, const FindLeaders& find_leaders, const Value& section, const Value& source,
              bool moving) {
  const bool may_drop = may_drop_agents(section);
  set_leaders(network, find_leaders);
  const std::vector<Descent> ways = descents(network, network.leaders);
  std::vector<AgentIndex> unreached;
  for (AgentIndex agent = 0; agent < network.agents(); ++agent) {
    if (ways[agent].hops == Descent::kUnreached) unreached.push_back(agent);
  }
  if (unreached.empty()) return;
  if (!may_drop || unreached.size() + network.leaders.size() == network.agents()) {
    source.fail(fmt::format(
        "no packet from a leader can reach {} {}. {}{}", unreached.size() == 1 ? "agent" : "agents",
        list_agents(network, unreached), other_remedy(section, network, moving),
        network.symmetric() ? "" : "; in [a, b], a listens to b, and `reverse: true` turns that around"));
  }
  remove_agents(network, unreached);
  set_leaders(network, find_leaders);
}

void keep_connected(Network& network, const std::vector<AgentIndex>& outside, const Value& section,
                    const Value& source, bool moving) {
  const bool keep_largest = may_drop_agents(section);
  const std::size_t kept = network.agents() - outside.size();
  if (outside.empty()) return;
  if (keep_largest && kept >= 2) return remove_agents(network, outside);
  source.fail(fmt::format(
      "the network is not strongly connected: {} {} cannot both hear and reach the largest piece, which has "
      "{} of the {} agents. {}{}",
      outside.size() == 1 ? "agent" : "agents", list_agents(network, outside), kept, network.agents(),
      other_remedy(section, network, moving),
      kept >= 2 ? ", or set `component: largest` to keep only that piece"
                : "; `component: largest` would leave a single agent"));
}

void require_root(const Network& network, const Value& section, const Value& source, bool moving) {
  const AgentIndex root = farthest_upstream(network);
  const std::vector<Descent> ways = descents(network, std::array{root});
  const auto unreached = std::ranges::find(ways, Descent::kUnreached, &Descent::hops);
  if (unreached == ways.end()) return;
  source.fail(fmt::format(
      "some agent's news must reach all the others, but no agent reaches both {} and {}. {}{}",
      list_agents(network, {static_cast<AgentIndex>(unreached - ways.begin())}), list_agents(network, {root}),
      other_remedy(section, network, moving),
      network.symmetric() ? "" : "; in [a, b], a listens to b, and `reverse: true` turns that around"));
}

void weigh(Network& network, bool weighted, bool must_balance, const Value& section, const Value& source) {
  const Weighting unweighted = must_balance ? Weighting::balance : Weighting::metropolis;
  const Weighting weighting = weighting_of(section).value_or(weighted ? Weighting::given : unweighted);
  if (weighting == Weighting::given && !weighted) {
    section.at("weights").fail("the source gives no weights; choose unit, metropolis or balance");
  }
  if (!weighted && weighting != Weighting::unit) weigh_metropolis(network);
  if (weighting == Weighting::balance) {
    if (!must_balance && !outsiders(network).empty())
      section.at("weights").fail(
          "only a strongly connected network can be balanced, and this one need not be; remove this");
    balance(network);
  }
  if (!must_balance) return;
  if (const std::string fault = imbalance(network); !fault.empty()) {
    source.fail(fmt::format("the network is not weight-balanced: {}. {}", fault,
                            weighting == Weighting::balance
                                ? "Its weights are too far apart to be balanced; bring them closer"
                                : "Mend the weights, or set `weights: balance` to have them adjusted"));
  }
}

void apply_gain(Network& network, const Value& section) {
  const Value key = section.at("gain");
  if (!key) return;
  const double gain = topology_keys()["gain"].number(section);
  for (std::vector<double>* weights : {&network.weight, &network.self_weight}) {
    for (double& weight : *weights) {
      if (weight == 0) continue;
      weight = std::max(weight * gain, std::numeric_limits<double>::min());
      if (const std::string fault = weight_fault(weight); !fault.empty())
        key.fail("with this gain, " + fault);
    }
  }
}

}  // namespace

Network build_network(const Value& section, std::uint64_t seed, const FindLeaders& find_leaders,
                      const SetMoving& set_moving, bool needs_balance) {
  const bool moving = set_moving != nullptr;
  const Source& source = source_of(section, moving);
  const Value value = section.at(source.key);
  auto [network, weighted, outside] = source.read != nullptr ? draft_of(read_source(source, section, value),
                                                                        section, value.where(), set_moving)
                                                             : draw(section, seed, set_moving);
  if (network.agents() < 2)
    value.fail(fmt::format("a network needs at least 2 agents; this has {}", network.agents()));
  if (find_leaders) {
    keep_led(network, find_leaders, section, value, moving);
  } else if (needs_balance || may_drop_agents(section)) {
    keep_connected(network, outside, section, value, moving);
  } else {
    require_root(network, section, value, moving);
  }
  weigh(network, weighted, needs_balance && !find_leaders, section, value);
  apply_gain(network, section);
  return std::move(network);
}

}  // namespace entrain::topology
