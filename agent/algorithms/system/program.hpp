// Joins formulas into lists of steps that share one array of registers. Names are looked up only here, so
// running a program needs no look-up and no memory.
#pragma once

#include <map>

#include "agent/consensus/formula/apply.hpp"

namespace entrain {

using Register = std::uint32_t;

// Gives out the places in an array of registers.
class RegisterFile {
 public:
  Register add(double value = 0) {
    blank_.push_back(value);
    return static_cast<Register>(blank_.size() - 1);
  }
  // The register of that name, which is added if it is new.
  Register named(const std::string& name);

  [[nodiscard]] const std::map<std::string, Register>& names() const { return names_; }
  // The array to start from. Only the formulas' literal numbers are filled in.
  [[nodiscard]] const std::vector<double>& blank() const { return blank_; }

 private:
  std::map<std::string, Register> names_;
  std::vector<double> blank_;
};

class Program {
 public:
  // Appends a formula, whose value becomes the next result. The word `noise` in the formula stands for the
  // register called `noise_name`.
  void add(const Formula& formula, RegisterFile& file, const std::string& noise_name = "noise");
  // Appends a result that is simply what a register holds.
  void add(Register place) { results_.push_back(place); }

  [[nodiscard]] std::size_t size() const { return results_.size(); }

  // Whether a step or a result reads one of the `count` registers from `first` on.
  [[nodiscard]] bool reads(Register first, std::size_t count = 1) const;
  // Where each register is a polynomial in time of the degree in `degrees`, returns the degree of each
  // result. That is infinite for a result that need not be a polynomial.
  [[nodiscard]] std::vector<double> degrees_of_results(std::vector<double> degrees) const;

  // Writes size() numbers to `results`.
  void run(double* registers, double* results) const {
    for (const auto& [operation, result, operands] : steps_) {
      registers[result] =
          apply(operation, registers[operands[0]], registers[operands[1]], registers[operands[2]]);
    }
    for (const Register place : results_) *results++ = registers[place];
  }

  // The same, but every comparison, floor, abs, min and max stays on the side that it took in `earlier`, the
  // registers of an earlier run. The results then have no jumps and no kinks.
  void run_smoothly(double* registers, double* results, const double* earlier) const;

 private:
  struct Step {
    Operation operation;
    Register result;
    std::array<Register, 3> operands;
  };

  std::vector<Step> steps_;
  std::vector<Register> results_;
};

}  // namespace entrain
