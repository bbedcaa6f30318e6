// The `trigger:` section. Each law declares its own keys and rules.
#include <fmt/format.h>

#include <algorithm>

#include "agent/consensus/registry.hpp"
#include "coordinator/scenario/formula.hpp"
#include "coordinator/scenario/parameters.hpp"
#include "coordinator/scenario/sections.hpp"

namespace entrain::scenario {
namespace {

void review_law(const Value& section, const LawRules& rules, Plan& plan) {
  const auto given = [&](const std::string& key) { return static_cast<bool>(section.at(key)); };
  const std::optional<Objection> objection =
      rules.review(plan.weights(), plan.network.symmetric(), plan.parameters, given);
  if (!objection) return;
  const std::string text =
      fmt::format("{}'{}'{}", objection->before, plan.network.names[objection->agent], objection->after);
  if (objection->keys.empty()) return plan.warn(objection->code, text);
  const auto key = std::ranges::find_if(objection->keys, given);
  (key == objection->keys.end() ? section : section.at(*key)).fail(text);
}

void find_law_period(const Value& section, const KnownLaw& law, Plan& plan) {
  const auto period_of = [&](AgentIndex agent) {
    try {
      const double period = law.rules->period(law.name, plan.law_setup(agent));
      const double every = plan.law.every[agent];
      return every > 0 ? every * std::ceil((period - kInstant) / every) : period;
    } catch (const std::exception& error) {
      section.fail(
          fmt::format("agent '{}': law '{}' failed: {}", plan.network.names[agent], law.name, error.what()));
    }
  };
  if (period_of(0) == kNever) return;
  plan.law.period.values.resize(plan.agents());
  for (AgentIndex agent = 0; agent < plan.agents(); ++agent) plan.law.period.values[agent] = period_of(agent);
}

void find_law_budget(const LawRules& rules, Plan& plan) {
  if (!rules.budget(parameters_of(plan.parameters, 0))) return;
  double sum = 0;
  for (AgentIndex agent = 0; agent < plan.agents(); ++agent)
    sum += rules.budget(parameters_of(plan.parameters, agent)).value_or(0);
  plan.law.budget = sum / plan.agents();
}

void read_declared(const Value& section, const KnownLaw& law, const Roster& roster, Plan& plan) {
  const LawRules& rules = *law.rules;
  for (const LawParameter& parameter : law.parameters) {
    // This refuses all but a single number.
    if (rules.is_shared(parameter.name))
      static_cast<void>(
          section.at(parameter.name).quantity_or(0, Unit::number, quantity_of(parameter).range));
  }
  plan.parameters = rules.defaults(plan.weights());
  read_parameters(section, law.parameters, roster, plan.parameters);
  rules.derive(plan.weights(), plan.parameters);
  review_law(section, rules, plan);
  plan.law.lambda = rules.lambda(parameters_of(plan.parameters, 0));
  find_law_period(section, law, plan);
  find_law_budget(rules, plan);
}

void read_threshold(const Value& section, const Roster& roster, Plan& plan) {
  const Value threshold = section.at("threshold");
  if (!threshold) threshold.fail("law formula needs this key, such as threshold: sqrt(0.5 * q / (4 * d))");
  plan.law.formula = std::make_shared<const Formula>(read_formula(threshold, section.at("constants")));
  if (const auto mistake = mistaken_condition(*plan.law.formula))
    plan.warn("threshold_is_condition", threshold.where() + ": " + *mistake);
  read_constants(section.at("constants"), roster, plan);
  for (const auto& [name, value] : section.at("constants").entries()) {
    if (std::ranges::count(plan.law.formula->words(), name) == 0)
      plan.warn("unused_constant", value.where() + ": the threshold does not use this constant");
  }
}

// An agent pulls at the rate of its degree, and overshoots if its news are about that old.
void warn_of_overshoot(Plan& plan) {
  const double delay = plan.longest_delay() + plan.channel_delay();
  for (AgentIndex agent = 0; agent < plan.agents(); ++agent) {
    const double every = plan.law.every[agent];
    const double lag = std::max({delay * plan.rate[agent], plan.law.protocol.min_interval, every});
    if (plan.degree(agent) * lag <= 0.75) continue;
    const char* cause = plan.air ? "link delay with the radio" : "link delay";
    if (lag == plan.law.protocol.min_interval) cause = "protocol.min_interval";
    if (lag == every) cause = "trigger.every";
    plan.warn(
        "weights_too_heavy",
        fmt::format("the run may diverge: the weights of agent '{}' add up to {:.3g} a second, but {} can "
                    "hold a value back for {:.3g} s; lower the weights, or shorten that",
                    plan.network.names[agent], plan.degree(agent), cause, lag));
    return;
  }
}

// An agent that moves no further than its neighbours' mean in a period can never overshoot, so the
// eigenvalues are needed only if some agent does.
void warn_of_long_period(const Value& trigger, Plan& plan) {
  constexpr double kJustBelow = 1 - 1e-6;  // at the limit itself, the agents swing for ever
  if (plan.law.period[0] == kNever) return;
  double longest = 0;
  for (AgentIndex agent = 0; agent < plan.agents(); ++agent) {
    const double period = std::min(plan.law.period[agent], plan.law.protocol.heartbeat);
    const double pull = plan.degree(agent) - plan.network.self_weight[agent];
    if (period < kNever && period * pull >= kJustBelow) longest = std::max(longest, period);
  }
  if (longest == 0) return;
  const double limit = topology::longest_stable_period(plan.network);
  if (longest < kJustBelow * limit) return;
  plan.warn(
      "period_too_long",
      fmt::format(
          "{}: the run may diverge: a period of {:g} s is too long for these weights. The longest stable "
          "period is just under {:.4g} s; shorten it, or lower the weights",
          trigger.at("period").where(), longest, limit));
}

}  // namespace

Keys trigger_keys(Plan& plan) {
  Keys keys{
      choice("law", names_of(laws()), "The rule that says when an agent broadcasts.")
          .in(plan.law.name)
          .usually(std::string(kDefaultLaw)),
      per_agent("every", {"every", Unit::time, {0, 1e7}},
                "The time between two checks of the law, from 1 µs up. 0 checks it always.", plan.law.every,
                plan)
          .needs(3),
      Key{"threshold", kFormula, "The size of error at which an agent broadcasts. For `formula`."}.needs(
          3, plan.law.formula != nullptr),
      constants_key("The constants of `threshold`, each of which may differ by agent. For `formula`.")
          .needs(3, plan.law.formula != nullptr)};
  // A user's law may declare a parameter with the name of one of those keys, and then keeps that name.
  if (const KnownLaw* law = find_law(plan.law.name)) {
    std::erase_if(keys, [&](const Key& key) {
      return key.name != "law" && std::ranges::count(law->parameters, key.name, &LawParameter::name) > 0;
    });
  }
  const auto is_key = +[](const KnownLaw& law, const LawParameter& parameter) {
    return !law.rules->is_derived(parameter.name);
  };
  add_parameter_keys(keys, laws(), plan.law.formula ? nullptr : &plan.parameters, is_key);
  for (Key& key : keys) {
    const auto shares = [&](const KnownLaw& law) { return law.rules->is_shared(key.name); };
    if (std::ranges::any_of(laws(), shares)) key.shape = kQuantity;
  }
  return keys;
}

void read_trigger(const Value& section, const Roster& roster, Plan& plan) {
  plan.law.name = section.at("law") ? laws()[section.at("law").choice(names_of(laws()))].name : kDefaultLaw;
  const KnownLaw& law = *find_law(plan.law.name);
  const Keys keys = trigger_keys(plan);
  std::vector<Value> unused = foreign_parameters(keys.read(section), keys, law.parameters, roster);
  for (const char* key : {"threshold", "constants"}) {
    if (section.at(key) && !keys[key].is_parameter && !law.is_formula()) unused.push_back(section.at(key));
  }
  for (const Value& value : unused)
    plan.warn("other_law", fmt::format("{}: has no effect on law {}", value.where(), law.name));

  const auto too_short = [](double every) { return every > 0 && every < 1e-6; };
  if (std::ranges::any_of(plan.law.every.values, too_short))
    section.at("every").fail("must be at least 1us, or 0 to check at all times");
  law.is_formula() ? read_threshold(section, roster, plan) : read_declared(section, law, roster, plan);
  for (auto& [name, values] : plan.parameters) values.compact();
  plan.law.period.compact();
}

// Warns of a plan whose agents act on news too old for their weights.
void check_stability(const Value& trigger, Plan& plan) {
  warn_of_overshoot(plan);
  warn_of_long_period(trigger, plan);
}

}  // namespace entrain::scenario
