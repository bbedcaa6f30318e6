#include "agent/consensus/formula/formula.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <stdexcept>

namespace entrain {
namespace {

// A comparison with NaN gives NaN, so that the law can report it. Only an untaken branch may hide a NaN.
double truth(bool holds, double a, double b) {
  return std::isunordered(a, b) ? NAN : static_cast<double>(holds);
}

double apply(Operation operation, double a, double b, double c) {
  using enum Operation;
  switch (operation) {
    // clang-format off
    case add: return a + b;
    case subtract: return a - b;
    case multiply: return a * b;
    case divide: return a / b;
    case power: return b == 2 ? a * a : std::pow(a, b);
    case less: return truth(a < b, a, b);
    case at_most: return truth(a <= b, a, b);
    case greater: return truth(a > b, a, b);
    case at_least: return truth(a >= b, a, b);
    case equal: return truth(a == b, a, b);
    case unequal: return truth(a != b, a, b);
    case both: return a == 0 ? 0 : truth(b != 0, a, b);
    case either: return std::abs(a) > 0 ? 1 : truth(b != 0, a, b);
    case choose: return std::isnan(a) ? a : a != 0 ? b : c;
    case negate: return -a;
    case sqrt: return std::sqrt(a);
    case exp: return std::exp(a);
    case log: return std::log(a);
    case abs: return std::abs(a);
    case sin: return std::sin(a);
    case cos: return std::cos(a);
    case tanh: return std::tanh(a);
    case floor: return std::floor(a);
    case min: return std::isnan(b) ? b : std::min(a, b);
    case max: return std::isnan(b) ? b : std::max(a, b);
      // clang-format on
  }
  return NAN;
}

}  // namespace

Formula::Formula(std::vector<std::string> words) : words_(std::move(words)) {
  std::vector<std::uint8_t> stack;
  for (const std::string& word : words_) {
    const auto found = std::ranges::find(kOperationWords, word, &OperationWord::word);
    const std::uint8_t place = found == kOperationWords.end()
                                   ? add_operand(word)
                                   : add_step(static_cast<Operation>(found - kOperationWords.begin()), stack);
    stack.push_back(place);
  }
  if (stack.size() != 1) throw std::invalid_argument("a formula must give exactly one number");
  result_ = stack.front();
}

void Formula::evaluate(Stage stage, double* registers) const {
  for (const auto& [operation, result, operands] : steps_[stage])
    registers[result] =
        apply(operation, registers[operands[0]], registers[operands[1]], registers[operands[2]]);
}

std::uint8_t Formula::add_register(Stage stage, double value) {
  if (blank_.size() == kMostRegisters) {
    throw std::invalid_argument("a formula may have " + std::to_string(kMostRegisters - kVariables.size()) +
                                " numbers, constants and operations");
  }
  stages_.push_back(stage);
  blank_.push_back(value);
  return static_cast<std::uint8_t>(blank_.size() - 1);
}

std::uint8_t Formula::add_operand(const std::string& word) {
  if (const auto variable = std::ranges::find(kVariables, word); variable != kVariables.end())
    return static_cast<std::uint8_t>(variable - kVariables.begin());
  double number = 0;
  if (word.find_first_of("0123456789") == 0) {
    std::from_chars(word.data(), word.data() + word.size(), number);
    return add_register(fixed, number);
  }
  for (const auto& [name, place] : constants_) {
    if (name == word) return place;
  }
  return constants_.emplace_back(word, add_register(fixed)).second;
}

std::uint8_t Formula::add_step(Operation operation, std::vector<std::uint8_t>& stack) {
  const int count = kOperationWords.at(static_cast<std::size_t>(operation)).operands;
  if (std::ssize(stack) < count) throw std::invalid_argument("an operation of the formula lacks an operand");
  Step step{operation};
  Stage stage = fixed;
  for (int operand = count - 1; operand >= 0; --operand, stack.pop_back()) {
    step.operands.at(operand) = stack.back();
    stage = std::max(stage, stages_[stack.back()]);
  }
  step.result = add_register(stage);
  steps_[stage].push_back(step);
  return step.result;
}

}  // namespace entrain
