#include "agent/algorithms/system/program.hpp"

#include <optional>

namespace entrain {

Register RegisterFile::named(const std::string& name) {
  const auto [entry, is_new] = names_.try_emplace(name);
  if (is_new) entry->second = add();
  return entry->second;
}

// Each of the formula's own registers is given a shared one when it is first used.
void Program::add(const Formula& formula, RegisterFile& file, const std::string& noise_name) {
  std::vector<std::optional<Register>> shared(formula.blank().size());
  for (const auto& [name, place] : formula.constants())
    shared[place] = file.named(name == "noise" ? noise_name : name);
  const auto share = [&](std::uint8_t place) {
    if (!shared[place]) {
      shared[place] = place < Formula::kVariables.size()
                          ? file.named(std::string(Formula::kVariables.at(place)))
                          : file.add(formula.blank()[place]);
    }
    return *shared[place];
  };
  for (const Formula::Stage stage : {Formula::fixed, Formula::view, Formula::time}) {
    for (const Formula::Step& own : formula.steps(stage)) {
      Step step{own.operation, share(own.result)};
      for (int i = 0; i < kOperationWords.at(static_cast<std::size_t>(own.operation)).operands; ++i)
        step.operands.at(i) = share(own.operands.at(i));
      steps_.push_back(step);
    }
  }
  results_.push_back(share(formula.result()));
}

void Program::run_smoothly(double* registers, double* results, const double* earlier) const {
  using enum Operation;
  for (const auto& [operation, result, operands] : steps_) {
    const double a = registers[operands[0]];
    const double b = registers[operands[1]];
    if (operation == floor || (operation >= less && operation <= either)) {
      registers[result] = earlier[result];
    } else if (operation == abs) {
      registers[result] = earlier[operands[0]] < 0 ? -a : a;
    } else if (operation == min || operation == max) {
      registers[result] = earlier[result] == earlier[operands[0]] ? a : b;
    } else {
      registers[result] = apply(operation, a, b, registers[operands[2]]);
    }
  }
  for (const Register place : results_) *results++ = registers[place];
}

}  // namespace entrain
