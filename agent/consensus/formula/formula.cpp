#include "agent/consensus/formula/formula.hpp"

#include <algorithm>
#include <charconv>
#include <stdexcept>

#include "agent/consensus/formula/apply.hpp"

namespace entrain {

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
