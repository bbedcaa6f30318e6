#include "agent/algorithms/system/compiled.hpp"

#include <algorithm>
#include <stdexcept>

namespace entrain {
namespace {

// No user's name can begin like this, since it has a space.
constexpr std::string_view kNoisePrefix = "noise ";

void add_formula(Program& program, const Formula& formula, const std::string& label, RegisterFile& file) {
  program.add(formula, file, std::string(kNoisePrefix) + label);
}

const Formula* formula_for(const std::vector<Equation>& equations, const std::string& state) {
  const auto found = std::ranges::find(equations, state, &Equation::state);
  return found == equations.end() ? nullptr : &found->formula;
}

}  // namespace

CompiledSystem::CompiledSystem(Equations given)
    : equations(std::move(given)), states(equations.states.size()) {
  if (states == 0 || std::max(states, equations.hidden.size()) > kMaxComponents || !(equations.step > 0))
    throw std::invalid_argument("a system needs a step, and has too few or too many states");
  const auto declare = [this](const std::string& name) {
    if (file.names().contains(name)) throw std::invalid_argument("the system has two things called " + name);
    return file.named(name);
  };
  for (const auto* group : {&equations.states, &equations.hidden}) {
    for (const Equation& equation : *group) declare(names.emplace_back(equation.state));
  }
  controls = static_cast<Register>(names.size());
  errors = static_cast<Register>(controls + states);
  for (const char* prefix : {"u_", "e_"}) {
    for (const Equation& equation : equations.states) declare(prefix + equation.state);
  }
  age = declare("t");
  silence = declare("s");
  disagreement = declare("q");
  error = declare("e");
  degree = declare(kDegreeParameter);

  for (const auto* group : {&equations.states, &equations.hidden}) {
    for (const auto& [state, formula] : *group) add_formula(derivatives, formula, state, file);
  }
  for (const Equation& equation : equations.states) {
    const Formula* carried = formula_for(equations.between, equation.state);
    carried != nullptr ? between.add(*carried, file) : between.add(file.add(0));
    const Formula* sent = formula_for(equations.sends, equation.state);
    sent != nullptr ? add_formula(sends, *sent, "sends " + equation.state, file)
                    : sends.add(file.named(equation.state));
  }
  add_formula(threshold, equations.threshold, "of threshold", file);

  // Every name that the formulas have added after the degree is a noise or a constant.
  for (const auto& [name, place] : file.names()) {
    if (place >= degree) (name.starts_with(kNoisePrefix) ? noises : constants).emplace_back(name, place);
  }
}

}  // namespace entrain
