// Formulas in postfix, and the laws that a program may name as it likes.
#include <gtest/gtest.h>

#include "agent/consensus/formula/lower_bound.hpp"
#include "agent/consensus/registry.hpp"
#include "agent/random/random.hpp"

namespace entrain {
namespace {

void add_random_term(Random& random, int depth, std::vector<std::string>& words) {
  constexpr auto kLeaves = std::to_array({"t", "t", "s", "0", "0.5", "1", "2", "3"});
  if (depth == 0 || random.below(5) == 0) {
    words.emplace_back(kLeaves.at(random.below(kLeaves.size())));
    return;
  }
  const OperationWord& operation = kOperationWords.at(random.below(kOperationWords.size()));
  for (int operand = 0; operand < operation.operands; ++operand) add_random_term(random, depth - 1, words);
  words.emplace_back(operation.word);
}

TEST(Formula, NoValueIsBelowItsLowerBound) {
  Random random(1);
  int finite = 0;
  for (int round = 0; round < 20'000; ++round) {
    std::vector<std::string> words;
    add_random_term(random, 4, words);
    const Formula formula(words);
    std::vector<double> registers = formula.blank();
    formula.evaluate(Formula::fixed, registers.data());
    const double age = registers[Formula::age] = random.uniform(0, 4);
    const double seconds = std::pow(10, random.uniform(-3, 1));
    const double bound = lower_bound(formula, registers.data(), seconds);
    if (bound == -kNever) continue;
    ++finite;
    for (int step = 0; step <= 16; ++step) {
      registers[Formula::silence] = seconds * step / 16;
      registers[Formula::age] = age + seconds * step / 16;
      formula.evaluate(Formula::time, registers.data());
      ASSERT_GE(registers[formula.result()], bound * (bound > 0 ? 1 - 1e-12 : 1 + 1e-12))
          << testing::PrintToString(words);
    }
  }
  EXPECT_GT(finite, 15'000);
}

TEST(Formula, WordsFromTheWireAreChecked) {
  EXPECT_THROW(Formula({"1", "+"}), std::invalid_argument);
  EXPECT_THROW(Formula({"1", "2"}), std::invalid_argument);
  EXPECT_THROW(make_formula_law(std::make_shared<Formula>(std::vector<std::string>{"gain"}), {}),
               std::invalid_argument);
}

TEST(Laws, AProgramKeepsItsOwnLawNamedAdaptive) {
  const LawDefinition own{"adaptive", {}, decaying_law().make};
  register_law(own);
  EXPECT_TRUE(find_law("adaptive")->parameters.empty());
  EXPECT_THROW(register_law(own), std::invalid_argument);
  EXPECT_THROW(register_law({"periodic", {}, own.make}), std::invalid_argument);
  forget_registered_laws();
  EXPECT_TRUE(find_law("adaptive")->built_in);
}

}  // namespace
}  // namespace entrain
