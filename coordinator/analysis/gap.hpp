// A difference between two agents, and where a bound on such a difference first broke.
#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "coordinator/scenario/plan.hpp"

namespace entrain {

// Something that concerns one agent alone names that agent twice.
struct Gap {
  double size = 0;
  AgentIndex one = 0;
  AgentIndex other = 0;
};

// The lowest and the highest of the agents' values, and whose they are. NaN is left out.
struct Extremes : Interval {
  AgentIndex lowest = 0;
  AgentIndex highest = 0;

  void add(AgentIndex agent, double value) {
    if (value < low) lowest = agent;
    if (value > high) highest = agent;
    widen(value);
  }
  [[nodiscard]] Gap gap() const { return empty() ? Gap{} : Gap{width(), highest, lowest}; }
  // The gap between the farthest value and `value`, which belongs to `agent`.
  [[nodiscard]] Gap gap_to(AgentIndex agent, double value) const {
    if (empty()) return {};
    return high - value > value - low ? Gap{high - value, highest, agent} : Gap{value - low, lowest, agent};
  }
};

struct Breach {
  TrueTime time;
  Gap gap;
};

// For each of a plan's expectations, the first moment at which the run was beyond its bound.
class Breaches {
 public:
  explicit Breaches(const Plan& plan) : bounds_(plan.output.expectations), found_(bounds_.size()) {}

  // `family` is a figure's name, or the part before its dot. Call this in order of time for each family.
  void observe(std::string_view family, TrueTime time, const Gap& gap) {
    for (std::size_t i = 0; i < bounds_.size(); ++i) {
      if (!found_[i] && bounds_[i].excess(gap.size) > 0 && bounds_[i].figure->name.starts_with(family))
        found_[i] = {time, gap};
    }
  }
  [[nodiscard]] const std::vector<std::optional<Breach>>& found() const { return found_; }

 private:
  const std::vector<Expectation>& bounds_;
  std::vector<std::optional<Breach>> found_;
};

}  // namespace entrain
