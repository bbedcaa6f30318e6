// Trigger laws: the rule by which an agent decides to broadcast.
//
//   struct Deadband : entrain::TriggerLaw {
//     double wait(const entrain::LawView& view) const override { return view.time_to_error(0.01); }
//   };
//   entrain::register_law({"deadband", {}, [](const auto&) { return std::make_unique<Deadband>(); }});
#pragma once

#include <cmath>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "entrain/time.hpp"

namespace entrain {

// What an agent knows now. Until the next message, `error` falls by `control` each local second.
struct LawView {
  double error = 0;         // e_i: the value last broadcast minus the state
  double control = 0;       // u_i = sum of w_ij g_ij
  double disagreement = 0;  // sum of w_ij g_ij^2
  double age = 0;           // local seconds since the start
  double silence = 0;       // local seconds since the last broadcast

  // Local seconds until the error is not zero and its size is at least `level`.
  [[nodiscard]] double time_to_error(double level) const {
    if (error != 0 && std::abs(error) >= level) return 0;
    return control == 0 ? kNever : (error + std::copysign(level, control)) / control;
  }
};

// One agent's law. It is asked again after every message and every broadcast.
class TriggerLaw {
 public:
  virtual ~TriggerLaw() = default;

  // Local seconds until a broadcast is due if no message comes first: 0 for now, kNever for never.
  [[nodiscard]] virtual double wait(const LawView& view) const = 0;
  // epsilon_i: a message that arrives within this many local seconds of a broadcast is answered by another.
  [[nodiscard]] virtual double window() const { return 0; }

  // For laws with memory: `seconds` pass from `view`; the agent broadcasts at `view`, for any cause.
  virtual void on_elapse(const LawView& /*view*/, double /*seconds*/) {}
  virtual void on_broadcast(const LawView& /*view*/) {}
  // For laws that depend on d_i: the timeline has changed the weights, which now add up to `degree`, above 0.
  virtual void on_degree(double /*degree*/) {}
};

using LawParameters = std::map<std::string, double>;

// What a law is built from. A self-loop counts in the first three.
struct LawSetup {
  double degree = 0;           // d_i
  double max_weight = 0;       // w_i^max
  std::size_t neighbours = 0;  // |N_i|
  LawParameters parameters;    // every declared parameter that was given or has a default
};

// A number under `trigger:` in a scenario. Each agent may have its own.
struct LawParameter {
  std::string name;
  double fallback = 0;  // NaN: left out of LawSetup unless given
  double low = -kNever;
  double high = kNever;
  bool low_open = false;  // whether the bound itself is refused
  bool high_open = false;
  bool is_time = false;  // whether it takes units such as "50ms"
  std::string help{};    // one sentence, for `entrain explain`
};

struct LawDefinition {
  std::string name;
  std::vector<LawParameter> parameters;
  std::function<std::unique_ptr<TriggerLaw>(const LawSetup&)> make;
};

// Adds a law, before any agent is made. Throws std::invalid_argument if the name is taken.
void register_law(LawDefinition law);

}  // namespace entrain
