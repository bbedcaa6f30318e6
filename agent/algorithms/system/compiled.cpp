#include "agent/algorithms/system/compiled.hpp"

#include <algorithm>
#include <span>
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

// Sets `path_degree` and `copies_go_straight`. Each state is the integral of its derivative, which may depend
// on other states. So this raises the states' degrees in rounds, until none changes. A degree that keeps
// rising belongs to no polynomial.
void find_degrees(CompiledSystem& system) {
  constexpr double kHighest = 8;
  const auto integral = [](double degree) { return degree < kHighest ? degree + 1 : INFINITY; };
  const auto unless_constant = [](double degree) { return degree == 0 ? 0 : INFINITY; };
  std::vector<double> of_copy(system.file.blank().size());  // the degree of each register under `between`
  of_copy[system.age] = of_copy[system.silence] = 1;
  std::vector<double> own = of_copy;  // the same under the derivatives
  for (std::vector<double> before; before != of_copy;) {
    before = of_copy;
    const std::vector<double> slopes = system.between.degrees_of_results(of_copy);
    for (std::size_t i = 0; i < system.states; ++i) {
      if (formula_for(system.equations.between, system.names[i]) != nullptr) of_copy[i] = integral(slopes[i]);
    }
  }
  const double copies = std::ranges::max(std::span(of_copy).first(system.states));
  own[system.disagreement] = system.equations.trim > 0 ? unless_constant(copies) : 2 * copies;
  own[system.error] = INFINITY;
  for (std::vector<double> before; before != own;) {
    before = own;
    for (std::size_t i = 0; i < system.states; ++i) {
      own[system.controls + i] = system.equations.trim > 0 ? unless_constant(of_copy[i]) : of_copy[i];
      own[system.errors + i] = std::max(own[i], of_copy[i]);
    }
    std::ranges::transform(system.derivatives.degrees_of_results(own), own.begin(), integral);
  }
  system.path_degree = std::max(copies, std::ranges::max(std::span(own).first(system.names.size())));
  system.copies_go_straight = copies <= 1;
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

  derivatives_use_error = derivatives.reads(error) || derivatives.reads(errors, states);
  find_degrees(*this);
}

}  // namespace entrain
