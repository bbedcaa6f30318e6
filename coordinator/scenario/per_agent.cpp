#include "coordinator/scenario/per_agent.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "agent/random/random.hpp"
#include "coordinator/input/text.hpp"

namespace entrain::scenario {

static bool is_distribution(const Value& value) {
  if (!value.is_map()) return false;
  const auto entries = value.entries();
  return std::ranges::any_of(entries, [](const auto& entry) { return entry.second.is_list(); });
}

// A parameter may be named like a purpose of Entrain's own, whose draws it must not repeat. Any other name
// keeps its plain stream, so that a formula's constant draws what a law's parameter of that name does.
static Random stream_of(std::uint64_t seed, const Quantity& quantity) {
  constexpr auto kOwnPurposes = std::to_array<std::string_view>(
      {"initial", "rate", "offset", "resolution", "every", "speed", "pause", "mobility", "wander"});
  const bool is_taken = quantity.is_parameter && std::ranges::count(kOwnPurposes, quantity.purpose) > 0;
  return is_taken ? Random(seed, "parameter").of(quantity.purpose) : Random(seed, quantity.purpose);
}

AgentIndex Roster::find(std::string_view name, const Value& place) const {
  if (index_.empty()) {
    for (AgentIndex agent = 0; agent < size(); ++agent) index_.emplace(input::composed(names_[agent]), agent);
  }
  if (const auto found = index_.find(input::composed(name)); found != index_.end()) return found->second;
  constexpr std::ptrdiff_t kSearched = 10'000;
  constexpr std::ptrdiff_t kListed = 8;
  const std::vector<std::string_view> known(names_.begin(),
                                            names_.begin() + std::min(std::ssize(names_), kSearched));
  const std::string hint = input::suggest(name, known);
  place.fail(fmt::format("there is no agent '{}'{} The agents are {}{}", name, hint.empty() ? "." : hint,
                         fmt::join(known.begin(), known.begin() + std::min(std::ssize(known), kListed), ", "),
                         std::ssize(known) > kListed ? ", ..." : ""));
}

std::vector<AgentIndex> Roster::find_all(const Value& names) const {
  if (!names.is_list()) return {find(names)};
  std::vector<AgentIndex> agents;
  for (const Value& item : names.items()) agents.push_back(find(item));
  if (agents.empty()) names.fail("the list is empty; name at least one agent");
  return agents;
}

std::vector<std::optional<Value>> Roster::split(const Value& value) const {
  if (value.is_list()) {
    const std::vector<Value> items = value.items();
    if (items.size() != size()) {
      value.fail(
          fmt::format("the list has {} values but there are {} agents; give one for each, or a single value",
                      items.size(), size()));
    }
    return {items.begin(), items.end()};
  }
  std::vector<std::optional<Value>> parts(size());
  for (const auto& [name, part] : value.entries()) {
    std::optional<Value>& place = parts[find(name, part)];
    if (place) part.fail("this agent is named twice, in two Unicode forms; keep one");
    place = part;
  }
  return parts;
}

PerAgent<double> Roster::read(const Value& value, const Quantity& quantity,
                              const std::optional<PerAgent<double>>& fallback) const {
  if (!value && fallback) return *fallback;
  if (!value || value.is_scalar()) return all(value.quantity(quantity.unit, quantity.range));
  if (is_distribution(value)) return draw(value, quantity);
  PerAgent<double> result{std::vector<double>(size())};
  const auto parts = split(value);
  for (AgentIndex agent = 0; agent < size(); ++agent) {
    const std::optional<Value>& part = parts[agent];
    if (!part && !fallback)
      value.fail(fmt::format("agent '{}' has no value; give one for each agent", name(agent)));
    result.values[agent] = part ? part->quantity(quantity.unit, quantity.range) : (*fallback)[agent];
  }
  return result;
}

PerAgent<double> Roster::draw(const Value& value, const Quantity& quantity) const {
  const auto entries = value.keys({"uniform", "normal"}).entries();
  const auto& [kind, arguments] = entries.front();
  if (entries.size() != 1 || arguments.items().size() != 2) {
    value.fail("expected {uniform: [low, high]} or {normal: [mean, deviation]}");
  }
  const bool uniform = kind == "uniform";
  const std::vector<Value> pair = arguments.items();
  const Range closed{quantity.range.low, quantity.range.high};
  const double first = pair[0].quantity(quantity.unit, closed);
  const double second = uniform
                            ? pair[1].quantity(quantity.unit, {first, closed.high})
                            : pair[1].quantity(quantity.unit == Unit::rate ? Unit::fraction : quantity.unit,
                                               input::kNotNegative);
  const Random stream = stream_of(seed_, quantity);
  PerAgent<double> result{std::vector<double>(size())};
  for (AgentIndex agent = 0; agent < size(); ++agent) {
    Random random = stream.of(name(agent));
    const double drawn = uniform ? random.uniform(first, second) : random.normal(first, second);
    if (!quantity.range.contains(drawn)) {
      value.fail(fmt::format("agent '{}' drew {:g}, but it must be {}; narrow the distribution", name(agent),
                             drawn, quantity.range.describe()));
    }
    result.values[agent] = drawn;
  }
  return result;
}

Key per_agent(std::string name, Unit unit, Range range, std::string help) {
  return {.name = std::move(name), .shape = kPerAgent, .help = std::move(help), .unit = unit, .range = range};
}

Key per_agent(std::string name, const Quantity& quantity, std::string help, PerAgent<double>& member,
              const Plan& plan) {
  Key key = per_agent(std::move(name), quantity.unit, quantity.range, std::move(help));
  key.read = [&, quantity](const Value& value) {
    member = Roster(plan.network, plan.seed).read(value, quantity, member);
  };
  key.write = [&member](const Value& given) { return per_agent_yaml(member, given); };
  key.in_use = [&member](AgentIndex agent) { return member[agent] != 0; };
  return key;
}

std::string per_agent_yaml(const PerAgent<double>& values, const Value& given) {
  if (values.all_equal()) return yaml_number(values[0]);
  if (values.values.size() > kMostListed) return given ? to_yaml(given) : "";
  std::vector<std::string> numbers;
  std::ranges::transform(values.values, std::back_inserter(numbers), yaml_number);
  return fmt::format("[{}]", fmt::join(numbers, ", "));
}

}  // namespace entrain::scenario
