#include "coordinator/simulation/quiet_stretch.hpp"

#include <algorithm>
#include <cmath>

namespace entrain::simulation {
namespace {

// A step that is within this many seconds of anything else stays an event, since the two may be one instant.
constexpr double kClearance = 0.01;
// A table with more steps than this would not fit in the processor's cache.
constexpr std::size_t kMostStepsInTable = 1 << 14;

}  // namespace

std::optional<TrueTime> QuietStretch::run(TrueTime first, TrueTime until) {
  const auto is_too_short = [&] { return until <= first + kClearance; };
  if (is_too_short() || !analysis_.takes_wander()) return std::nullopt;
  agents_.clear();
  for (AgentIndex agent = 0; agent < world_.plan().agents(); ++agent) {
    const Node& node = world_.node(agent);
    until = std::min(until, node.quiet_until(first));
    if (is_too_short()) return std::nullopt;
    if (node.alive()) agents_.push_back(agent);
  }
  if (agents_.empty()) return std::nullopt;

  const std::size_t most =
      std::clamp<std::size_t>(kMostStepsInTable / agents_.size(), 8, Oscillator::kMostStepsAtOnce);
  const double seconds = std::clamp(std::ceil(until - first - kClearance), 1.0, static_cast<double>(most));
  const auto count = static_cast<std::size_t>(seconds);
  steps_.resize(std::max(steps_.size(), agents_.size() * count));
  for (std::size_t row = 0; row < agents_.size(); ++row)
    world_.node(agents_[row]).wander(first, {&steps_[row * count], count});
  analysis_.on_wander(first, agents_, {steps_.data(), agents_.size() * count});
  return first + (seconds - 1);
}

}  // namespace entrain::simulation
