#include "coordinator/topology/formats/builder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "coordinator/input/error.hpp"
#include "coordinator/input/quantity.hpp"
#include "coordinator/input/table.hpp"
#include "coordinator/input/text.hpp"
#include "coordinator/input/timestamp.hpp"

namespace entrain::topology {
namespace {

using input::excerpt;
using input::has_word;

// igraph and pandas write these for an attribute that an edge does not have.
bool is_blank(std::string_view text) {
  return text.empty() || text == "NaN" || text == "nan" || text == "NA";
}

}  // namespace

bool EdgeFacts::set(std::string_view name, std::string_view text) {
  std::string key = input::lower(input::trim(name));
  const auto starts = [&](std::string_view word) { return key.starts_with(word) && has_word(key, {word}); };
  Fact* fact = nullptr;
  if (key == "weight" || key == "weights") fact = &weight;
  if (starts("latency") || starts("delay")) fact = &delay;
  if (starts("jitter")) fact = &jitter;
  if (starts("packet_loss") || starts("packet loss") || starts("packetloss") || starts("loss")) fact = &loss;
  if (fact != nullptr) *fact = {std::move(key), std::string(input::trim(text))};
  return fact != nullptr;
}

void NodeFacts::set(std::string_view key, std::string_view text) {
  const std::string word = input::lower(key);
  if (word == "label") label = input::trim(text);
  if (word == "name") name = input::trim(text);
  if (word == "x" || word == "longitude") place[0] = input::parse_quantity(text);
  if (word == "y" || word == "latitude") place[1] = input::parse_quantity(text);
}

AgentIndex GraphBuilder::node(std::string_view id, std::size_t line) {
  std::string name = clean_name(id);
  const auto [agent, added] = ids_.add(name);
  if (!added) return agent;
  if (const std::string fault = name_fault(name); !fault.empty()) fail(line, fault);
  graph_.names.push_back(std::move(name));
  nodes_.push_back({line});
  expect(agents(), 0, line);
  return agent;
}

void GraphBuilder::declare(std::string_view id, const NodeFacts& facts, std::size_t line) {
  const AgentIndex agent = node(id, line);
  if (std::exchange(nodes_[agent].declared, true)) {
    fail(line, fmt::format("two nodes have the id {}; give each its own", excerpt(id)));
  }
  if (!facts.label.empty() || !facts.name.empty()) {
    labels_.resize(agents());
    labels_[agent] = facts.label.empty() ? facts.name : facts.label;
  }
  if (facts.place[0] && facts.place[1]) {
    graph_.positions.resize(agents());
    graph_.positions[agent] = {*facts.place[0], *facts.place[1], 0};
    ++placed_;
  }
}

void GraphBuilder::declare_group(std::string_view id) {
  groups_.insert(clean_name(id));
}

void GraphBuilder::require_declared() const {
  for (AgentIndex agent = 0; agent < agents(); ++agent) {
    if (nodes_[agent].declared || groups_.contains(graph_.names[agent])) continue;
    fail(nodes_[agent].line,
         fmt::format("an edge ends at {}, but no node has that id; add the node or mend the edge",
                     excerpt(graph_.names[agent])));
  }
}

void GraphBuilder::edge(AgentIndex source, AgentIndex target, bool arrow, const EdgeFacts& facts,
                        std::size_t line) {
  Edge edge{source, target, weight_of(facts.weight, line), Edge::kNoHint, !directed_.value_or(arrow)};
  const LinkHint hint{0, time_of(facts.delay, line), time_of(facts.jitter, line), loss_of(facts.loss, line)};
  if (hint.delay || hint.jitter || hint.loss) {
    edge.hint = static_cast<std::uint32_t>(graph_.hints.size());
    graph_.hints.push_back(hint);
  }
  add(edge, line);
}

void GraphBuilder::entry(AgentIndex row, AgentIndex column, std::optional<double> weight, bool mirrored,
                         std::size_t line) {
  if (weight == 0) return;
  if (const std::string fault = weight_fault(weight.value_or(1)); !fault.empty()) bad_weight(line, fault);
  add({row, column, weight.value_or(Edge::kNoWeight), Edge::kNoHint, mirrored || directed_ == false}, line);
}

void GraphBuilder::add(const Edge& edge, std::size_t line) {
  links_ += edge.two_way ? 2 : 1;
  expect(0, 0, line);
  graph_.edges.push_back(edge);
}

double GraphBuilder::weight_of(const EdgeFacts::Fact& fact, std::size_t line) {
  if (fact.text.empty()) return Edge::kNoWeight;
  const std::optional<double> weight = input::parse_decimal(fact.text);
  const std::string fault = weight ? weight_fault(*weight)
                                   : fmt::format("the weight {} is not a finite number", excerpt(fact.text));
  if (fault.empty()) return *weight;
  bad_weight(line, fault);
  return Edge::kNoWeight;
}

std::optional<double> GraphBuilder::time_of(const EdgeFacts::Fact& fact, std::size_t line) {
  if (is_blank(fact.text)) return std::nullopt;
  const std::size_t last_digit = fact.text.find_last_of("0123456789.");
  const std::size_t length = last_digit == std::string::npos ? 0 : last_digit + 1;
  const std::string suffix = input::lower(std::string_view(fact.text).substr(length));
  const std::optional<double> amount = input::parse_decimal(std::string_view(fact.text).substr(0, length));
  const std::optional<input::TimeUnit> unit = input::find_time_unit(suffix.empty() ? fact.name : suffix);
  if (!amount || *amount < 0 || *amount > 1e15 || (!unit && !suffix.empty())) {
    unreadable(fact, "a time such as \"10 ms\"", line);
    return std::nullopt;
  }
  if (!unit && *amount > 0 && warned_.insert(fact.name).second) {
    warn(line, fmt::format("{} has no unit and is read as milliseconds; write it as in \"10 ms\" to be sure",
                           excerpt(fact.name)));
  }
  return unit.value_or(input::kMillisecond).seconds(*amount);
}

std::optional<double> GraphBuilder::loss_of(const EdgeFacts::Fact& fact, std::size_t line) {
  if (is_blank(fact.text)) return std::nullopt;
  std::string_view number = fact.text;
  const bool percent = number.ends_with('%') || has_word(fact.name, {"(%)", "[%]", "percent", "pct"}) ||
                       fact.name.ends_with('%');
  if (number.ends_with('%')) number.remove_suffix(1);
  const double loss = input::parse_decimal(number).value_or(-1) / (percent ? 100 : 1);
  if (loss >= 0 && loss <= 1 && !has_word(fact.name, {"db"})) return loss;
  unreadable(fact, "a chance from 0 to 1", line);
  return std::nullopt;
}

// Shadow's names always mean a link's quality. `delay` or `loss` may mean something else in another graph.
void GraphBuilder::unreadable(const EdgeFacts::Fact& fact, std::string_view wanted, std::size_t line) {
  const std::string cause = fmt::format("{} is {}, not {}", excerpt(fact.name), excerpt(fact.text), wanted);
  if (fact.name == "latency" || fact.name == "packet_loss") fail(line, cause);
  if (warned_.insert(fact.name + " unreadable").second) warn(line, cause + "; such values are ignored");
}

void GraphBuilder::bad_weight(std::size_t line, const std::string& cause) {
  if (graph_.bad_weight.empty()) graph_.bad_weight = InputError(file_, line, cause).what();
}

void GraphBuilder::expect(double agents, double more_links, std::size_t line) const {
  const std::string fault = size_fault(agents, static_cast<double>(links_) + more_links);
  if (!fault.empty()) fail(line, fault);
}

void GraphBuilder::warn(std::size_t line, const std::string& cause) {
  graph_.warnings.emplace_back(InputError(file_, line, cause).what());
}

void GraphBuilder::fail(std::size_t line, const std::string& cause) const {
  throw InputError(file_, line, cause);
}

// Edges with latency or loss are the paths of packets: the target listens, and a loop is no link at all.
void GraphBuilder::follow_packets() {
  std::erase_if(graph_.edges, [](const Edge& edge) {
    return edge.listener == edge.sender && edge.weight == Edge::kNoWeight;
  });
  for (Edge& edge : graph_.edges) std::swap(edge.listener, edge.sender);
}

Graph GraphBuilder::finish() {
  if (!graph_.hints.empty()) follow_packets();
  if (placed_ < agents()) graph_.positions.clear();
  if (!labels_.empty()) apply_labels(graph_, std::move(labels_), file_);
  order_numerically(graph_);
  return std::move(graph_);
}

}  // namespace entrain::topology
