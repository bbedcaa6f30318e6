#include "coordinator/analysis/hop_errors.hpp"

#include <algorithm>
#include <cmath>

namespace entrain::analysis {

void HopErrors::set_root(AgentIndex agent, bool root) {
  if (root ? roots_.insert(agent).second : roots_.erase(agent) > 0) descents_.clear();
}

void HopErrors::add(std::span<const double> clocks) {
  if (roots_.empty()) return;
  if (descents_.empty())
    descents_ =
        topology::descents(network_, roots(), [&](AgentIndex agent) { return population_.alive(agent); });
  ++moments_;
  for (std::size_t agent = 0; agent < clocks.size(); ++agent) {
    const auto [hops, root, link] = descents_[agent];
    const double error = std::abs(clocks[agent] - clocks[root]);
    if (hops == 0 || hops == topology::Descent::kUnreached || std::isnan(error)) continue;
    if (sums_.size() < hops) sums_.resize(hops);
    HopError& sum = sums_[hops - 1];
    ++sum.agents;
    sum.mean += error;
    sum.max = std::max(sum.max, error);
  }
}

std::vector<HopError> HopErrors::figures() const {
  std::vector<HopError> result = sums_;
  for (HopError& row : result) {
    if (row.agents > 0) row.mean /= row.agents;
    row.agents /= moments_;
  }
  return result;
}

}  // namespace entrain::analysis
