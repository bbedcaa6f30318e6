#include "agent/algorithms/system/program.hpp"

#include <algorithm>
#include <optional>
#include <span>

namespace entrain {
namespace {

std::span<const Register> operands_of(const auto& step) {
  const int count = kOperationWords.at(static_cast<std::size_t>(step.operation)).operands;
  return {step.operands.data(), static_cast<std::size_t>(count)};
}

}  // namespace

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

bool Program::reads(Register first, std::size_t count) const {
  const auto is_one = [&](Register place) { return place >= first && place < first + count; };
  const auto reads_one = [&](const Step& step) { return std::ranges::any_of(operands_of(step), is_one); };
  return std::ranges::any_of(results_, is_one) || std::ranges::any_of(steps_, reads_one);
}

std::vector<double> Program::degrees_of_results(std::vector<double> degrees) const {
  using enum Operation;
  for (const Step& step : steps_) {
    double highest = 0;
    for (const Register place : operands_of(step)) highest = std::max(highest, degrees[place]);
    const bool is_linear = step.operation == add || step.operation == subtract || step.operation == negate ||
                           (step.operation == divide && degrees[step.operands[1]] == 0);
    if (step.operation == multiply) {
      degrees[step.result] = degrees[step.operands[0]] + degrees[step.operands[1]];
    } else {
      degrees[step.result] = is_linear || highest == 0 ? highest : INFINITY;
    }
  }
  std::vector<double> found;
  found.reserve(results_.size());
  for (const Register place : results_) found.push_back(degrees[place]);
  return found;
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
