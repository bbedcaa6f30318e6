// What a user wrote may throw: an algorithm, a law or a formula. That ends the run, with the agent's name.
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

  // Turns whatever `call` throws into an AgentError.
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

// The agent's law, guarded unless all of it is Entrain's own. `formula` is null for any other law. Throws
// std::invalid_argument if this program does not have it.
std::unique_ptr<TriggerLaw> make_guarded_law(const AgentConfig& agent,
                                             const std::shared_ptr<const Formula>& formula, LawSetup setup);

}  // namespace entrain
