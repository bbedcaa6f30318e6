// A trigger's threshold, typed by the user as an expression. A formula is pure arithmetic on its own inputs.
//
// The scenario's reader turns the text into postfix words, such as "sigma q * sqrt", and agent processes get
// those words too. Here the words become steps, each of which fills one register from earlier registers.
// Steps are grouped into stages, so that a search through time repeats only the steps that depend on time.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace entrain {

enum class Operation : std::uint8_t {
  // clang-format off
  add, subtract, multiply, divide, power, less, at_most, greater, at_least, equal, unequal, both, either, choose,
  negate, sqrt, exp, log, abs, sin, cos, tanh, floor, min, max
  // clang-format on
};

struct OperationWord {
  std::string_view word;
  int operands;
  bool is_function = false;  // whether the user writes it as a call, such as sqrt(x)
};

// The entries are in the same order as the enumerators of Operation.
inline constexpr auto kOperationWords = std::to_array<OperationWord>(
    {{"+", 2},          {"-", 2},          {"*", 2},           {"/", 2},         {"^", 2},
     {"<", 2},          {"<=", 2},         {">", 2},           {">=", 2},        {"==", 2},
     {"!=", 2},         {"&&", 2},         {"||", 2},          {"?", 3},         {"~", 1},
     {"sqrt", 1, true}, {"exp", 1, true},  {"log", 1, true},   {"abs", 1, true}, {"sin", 1, true},
     {"cos", 1, true},  {"tanh", 1, true}, {"floor", 1, true}, {"min", 2, true}, {"max", 2, true}});

class Formula {
 public:
  static constexpr std::size_t kMostRegisters = 256;
  // The first registers hold these variables, in this order.
  static constexpr std::array<std::string_view, 5> kVariables = {"u", "q", "d", "t", "s"};
  enum Variable : std::uint8_t { control, disagreement, degree, age, silence };
  // A value is `fixed`, or changes when the agent's `view` of its neighbours does, or changes with `time`.
  enum Stage : std::uint8_t { fixed, view, time };

  struct Step {
    Operation operation;
    std::uint8_t result;
    std::array<std::uint8_t, 3> operands;
  };

  // A word that is not a number, operation or variable names a constant. Throws std::invalid_argument.
  explicit Formula(std::vector<std::string> words);

  [[nodiscard]] const std::vector<std::string>& words() const { return words_; }
  // The name of each constant, and the register in which the caller must put its value.
  [[nodiscard]] const std::vector<std::pair<std::string, std::uint8_t>>& constants() const {
    return constants_;
  }
  // The registers to start from. Only the formula's literal numbers are filled in.
  [[nodiscard]] const std::vector<double>& blank() const { return blank_; }
  [[nodiscard]] std::span<const Step> steps(Stage stage) const { return steps_[stage]; }
  [[nodiscard]] Stage stage_of(std::size_t place) const { return stages_[place]; }
  [[nodiscard]] std::uint8_t result() const { return result_; }

  void evaluate(Stage stage, double* registers) const;

 private:
  std::uint8_t add_register(Stage stage, double value = 0);
  std::uint8_t add_operand(const std::string& word);
  std::uint8_t add_step(Operation operation, std::vector<std::uint8_t>& stack);

  std::array<std::vector<Step>, 3> steps_;
  std::uint8_t result_ = 0;
  std::vector<Stage> stages_ = {view, view, fixed, time, time};
  std::vector<double> blank_ = std::vector<double>(kVariables.size());
  std::vector<std::pair<std::string, std::uint8_t>> constants_;
  std::vector<std::string> words_;
};

}  // namespace entrain
