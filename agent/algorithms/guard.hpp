// A user's algorithm, law or formula may throw. A guard turns that into an error that names the agent.
#pragma once

#include <stdexcept>

#include "agent/consensus/formula/formula.hpp"
#include "entrain/agent.hpp"

namespace entrain {

struct AgentError : std::runtime_error {
  AgentError(std::uint32_t id, const std::string& text) : std::runtime_error(text), agent(id) {}
  std::uint32_t agent;
};

struct Guard {
  std::uint32_t agent;
  const char* kind;  // "law" or "algorithm"
  const std::string* name;

  template <class Call>
  auto operator()(const Call& call) const {
    try {
      return call();
    } catch (const std::exception& error) {
      throw failure(error.what());
    } catch (...) {
      throw failure("it threw something that is no std::exception");
    }
  }

  [[nodiscard]] AgentError failure(const char* reason) const {
    return {agent, kind + (" '" + *name + "' failed: ") + reason};
  }
};

// Makes the agent's law, and guards it if it is a user's class or a formula. `formula` is null unless the law
// is a formula. Throws std::invalid_argument if this program has no law of that name.
std::unique_ptr<TriggerLaw> make_guarded_law(const AgentConfig& agent,
                                             const std::shared_ptr<const Formula>& formula, LawSetup setup);

}  // namespace entrain
