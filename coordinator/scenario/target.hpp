// The `reference:` key: where the agents should be, as formulas of true time.
#pragma once

#include "agent/algorithms/system/program.hpp"
#include "coordinator/scenario/per_agent.hpp"

namespace entrain {

class Target {
 public:
  // Throws InputError.
  Target(const input::Value& reference, const Plan& plan);

  // The components of the value that have a reference, in their order. A plain value is component 0.
  [[nodiscard]] const std::vector<std::size_t>& components() const { return components_; }
  // One number for each of those.
  [[nodiscard]] std::vector<double> at(TrueTime time) const;
  [[nodiscard]] bool uses(const std::string& constant) const { return file_.names().contains(constant); }

 private:
  std::vector<std::size_t> components_;
  RegisterFile file_;
  Register time_;
  Program program_;
  std::vector<double> registers_;  // with the constants filled in
};

}  // namespace entrain
