// What a law needs done for the network as a whole, which no agent could do alone. Only built-in laws have
// rules of their own; the defaults here serve the rest.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string_view>

#include "entrain/law.hpp"

namespace entrain {

// One value for all agents, or one for each.
template <class T>
struct PerAgent {
  std::vector<T> values{T{}};

  [[nodiscard]] bool shared() const { return values.size() == 1; }
  const T& operator[](std::uint32_t agent) const { return values[shared() ? 0 : agent]; }
  [[nodiscard]] bool all_equal() const { return std::ranges::count(values, values[0]) == std::ssize(values); }
  void compact() {
    if (all_equal()) values = std::vector<T>{values[0]};
  }
};

using AgentParameters = std::map<std::string, PerAgent<double>>;

LawParameters parameters_of(const AgentParameters& all, std::uint32_t agent);

// W, by rows.
struct WeightMatrix {
  std::span<const std::uint32_t> first_link;  // for each agent, then the end
  std::span<const std::uint32_t> sender;      // for each link
  std::span<const double> weight;             // likewise
  std::span<const double> self_weight;        // for each agent

  [[nodiscard]] std::uint32_t agents() const { return static_cast<std::uint32_t>(self_weight.size()); }
  [[nodiscard]] LawSetup setup(std::uint32_t agent, const AgentParameters& parameters = {}) const;
};

// What is wrong at one agent. The text goes around its name.
struct Objection {
  std::uint32_t agent = 0;
  std::string before;
  std::string after;
  std::vector<std::string> keys;  // at fault, the likeliest first, if the scenario must be refused
  std::string code;               // or else of the warning
};

// For messages: with so many significant digits.
std::string rounded(double value, int digits);

// The figures of a proof, at one agent.
struct LawBounds {
  double margin = 0;    // delta_i
  double interval = 0;  // tau_i
};

class LawRules {
 public:
  virtual ~LawRules() = default;

  // Whether all agents must have the same value of a parameter.
  [[nodiscard]] virtual bool is_shared(std::string_view /*name*/) const { return false; }
  // Whether derive() works it out, so that it is no key of a scenario.
  [[nodiscard]] virtual bool is_derived(std::string_view /*name*/) const { return false; }
  // Defaults that depend on the weights.
  [[nodiscard]] virtual AgentParameters defaults(const WeightMatrix& /*matrix*/) const { return {}; }
  virtual void derive(const WeightMatrix& /*matrix*/, AgentParameters& /*parameters*/) const {}
  // `given` says whether the scenario sets a parameter.
  [[nodiscard]] virtual std::optional<Objection> review(
      const WeightMatrix& /*matrix*/, bool /*symmetric*/, const AgentParameters& /*parameters*/,
      const std::function<bool(const char*)>& /*given*/) const {
    return std::nullopt;
  }

  // The weight of V1 in the law's Lyapunov function, if it has one of its own.
  [[nodiscard]] virtual std::optional<double> lambda(const LawParameters& /*parameters*/) const {
    return std::nullopt;
  }
  [[nodiscard]] virtual std::optional<LawBounds> bounds(const LawSetup& /*setup*/) const {
    return std::nullopt;
  }
  // The broadcasts in an hour to which an agent means to keep.
  [[nodiscard]] virtual std::optional<double> budget(const LawParameters& /*parameters*/) const {
    return std::nullopt;
  }
  // The silence after which the law speaks with nothing to say, or kNever. By default, the wait of an agent
  // that has no error and no gap.
  [[nodiscard]] virtual double period(const std::string& law, const LawSetup& setup) const;
};

}  // namespace entrain
