#include "coordinator/topology/graph.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <span>

#include "coordinator/input/error.hpp"
#include "coordinator/input/text.hpp"

namespace entrain::topology {
namespace {

// One direction of an edge, in its listener's row.
struct Entry {
  AgentIndex sender;
  std::uint32_t hint;
  double weight;
};

// Marks the hint of an edge in the other direction, so that it sorts after those of this one.
constexpr std::uint32_t kBorrowed = 1U << 31U;

// Groups the edges by listener; `first` gets the start of each group, then the end of the last.
std::vector<Entry> group_by_listener(const Graph& graph, std::vector<LinkIndex>& first) {
  first.assign(graph.names.size() + 1, 0);
  for (const Edge& edge : graph.edges) {
    ++first[edge.listener + 1];
    if (edge.two_way) ++first[edge.sender + 1];
  }
  std::partial_sum(first.begin(), first.end(), first.begin());
  std::vector<Entry> entries(first.back());
  std::vector<LinkIndex> next = first;
  for (const Edge& edge : graph.edges) {
    const double weight = edge.weight == Edge::kNoWeight ? 1 : edge.weight;
    entries[next[edge.listener]++] = {edge.sender, edge.hint, weight};
    if (edge.two_way) entries[next[edge.sender]++] = {edge.listener, edge.hint | kBorrowed, weight};
  }
  return entries;
}

// Returns the sender of some parallel edges that disagree on their weight, if any do.
std::optional<AgentIndex> append_row(Network& network, AgentIndex listener, std::span<Entry> row,
                                     const std::vector<LinkHint>& hints) {
  std::ranges::sort(row, {}, [](const Entry& entry) { return std::pair(entry.sender, entry.hint); });
  std::optional<AgentIndex> disputed;
  for (std::size_t i = 0; i < row.size();) {
    Entry merged = row[i];
    for (++i; i < row.size() && row[i].sender == merged.sender; ++i) {
      if (row[i].weight != merged.weight) disputed = merged.sender;
      merged.weight = std::max(merged.weight, row[i].weight);
    }
    if (merged.sender == listener) {
      network.self_weight[listener] = merged.weight;
      continue;
    }
    if (merged.hint != Edge::kNoHint)
      network.hints.emplace_back(hints[merged.hint & ~kBorrowed]).link = network.links();
    network.sender.push_back(merged.sender);
    network.weight.push_back(merged.weight);
  }
  network.first_link.push_back(network.links());
  return disputed;
}

template <typename Item>
void move_to_places(std::vector<Item>& items, const std::vector<AgentIndex>& place) {
  std::vector<Item> moved(items.size());
  for (std::size_t i = 0; i < items.size(); ++i) moved[place[i]] = std::move(items[i]);
  items = std::move(moved);
}

}  // namespace

std::optional<AgentIndex> NameIndex::find(const std::string& name) const {
  const auto found = numbers_.find(input::composed(name));
  return found == numbers_.end() ? std::nullopt : std::optional(found->second);
}

std::pair<AgentIndex, bool> NameIndex::add(const std::string& name) {
  const auto [entry, added] =
      numbers_.try_emplace(input::composed(name), static_cast<AgentIndex>(numbers_.size()));
  return {entry->second, added};
}

std::vector<std::string> counted_names(std::size_t count) {
  std::vector<std::string> names(count);
  for (std::size_t i = 0; i < count; ++i) names[i] = std::to_string(i + 1);
  return names;
}

std::string name_fault(std::string_view name) {
  if (name.empty()) return "an agent's name is empty; fill it in";
  if (name.size() > kMaxNameBytes) {
    return fmt::format("the name {} is longer than the limit of {} bytes", input::excerpt(name),
                       kMaxNameBytes);
  }
  if (std::ranges::any_of(name, [](unsigned char byte) { return byte < ' ' || byte == 0x7f; })) {
    return fmt::format("the name {} has a control character; remove it", input::excerpt(name));
  }
  return "";
}

std::string weight_fault(double weight) {
  if (weight < 0)
    return fmt::format("the weight {} is negative; weights are positive, or 0 for no link", weight);
  if (weight == 0 || (weight >= kMinWeight && weight <= kMaxWeight)) return "";
  return fmt::format("the weight {} is outside the limits of {:g} to {:g}", weight, kMinWeight, kMaxWeight);
}

std::string size_fault(double agents, double links) {
  if (agents > kMaxAgents)
    return fmt::format("{:.0f} agents are more than the limit of {}", agents, kMaxAgents);
  if (links > kMaxLinks) return fmt::format("{:.0f} links are more than the limit of {}", links, kMaxLinks);
  return "";
}

void order_numerically(Graph& graph) {
  std::vector<std::pair<std::int64_t, AgentIndex>> order;
  for (const std::string& name : graph.names) {
    const auto number = input::parse_whole<std::int64_t>(name);
    if (!number) return;
    order.emplace_back(*number, static_cast<AgentIndex>(order.size()));
  }
  std::ranges::sort(order);
  std::vector<AgentIndex> place(order.size());
  for (AgentIndex i = 0; i < order.size(); ++i) place[order[i].second] = i;
  move_to_places(graph.names, place);
  move_to_places(graph.positions, place);
  for (Edge& edge : graph.edges) {
    edge.listener = place[edge.listener];
    edge.sender = place[edge.sender];
  }
}

Network assemble(Graph graph, const std::string& origin) {
  std::vector<LinkIndex> first;
  std::vector<Entry> entries = group_by_listener(graph, first);
  graph.edges = std::vector<Edge>();
  Network network{.names = std::move(graph.names),
                  .first_link = {0},
                  .positions = std::move(graph.positions),
                  .warnings = std::move(graph.warnings),
                  .reading = std::move(graph.reading),
                  .on_globe = graph.on_globe};
  network.first_link.reserve(first.size());
  network.sender.reserve(entries.size());
  network.weight.reserve(entries.size());
  network.self_weight.resize(network.agents());
  std::vector<AgentIndex> disputed;
  for (AgentIndex agent = 0; agent < network.agents(); ++agent) {
    const auto row = std::span(entries).subspan(first[agent], first[agent + 1] - first[agent]);
    const std::optional<AgentIndex> other = append_row(network, agent, row, graph.hints);
    if (other && disputed.empty()) disputed = {agent, *other};
  }
  if (const std::string fault = size_fault(network.agents(), network.links()); !fault.empty()) {
    throw InputError(origin, 0, fault);
  }
  if (!disputed.empty()) {
    network.warnings.push_back(
        fmt::format("{}: parallel edges differ in weight, as between {}, and the largest is kept; if they "
                    "are the two directions of a link, set `directed: true`",
                    origin, list_agents(network, disputed)));
  }
  return network;
}

std::string list_agents(const Network& network, const std::vector<AgentIndex>& agents) {
  const std::size_t shown = std::min<std::size_t>(agents.size(), 8);
  std::string text;
  for (std::size_t i = 0; i < shown; ++i) {
    if (i > 0) text += i + 1 == agents.size() ? " and " : ", ";
    text += input::excerpt(network.names[agents[i]]);
  }
  return shown < agents.size() ? fmt::format("{} and {} more", text, agents.size() - shown) : text;
}

}  // namespace entrain::topology
