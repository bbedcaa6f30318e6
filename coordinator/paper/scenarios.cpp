#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "coordinator/input/error.hpp"
#include "coordinator/paper/paper.hpp"

namespace entrain::paper {
namespace {

input::Value built_in(std::string_view yaml) {
  return input::parse_yaml(std::string(yaml), "--set");
}

}  // namespace

// The slowest runs, on the star, converge in about 12 s.
input::Value scenario() {
  return built_in(fmt::format(R"(
duration: 30s
protocol: paper
clocks: {{virtual: paper}}
sweep:
  repeat: 10
  front: [n_e_v1, t_con_v1]
  vary:
    topology.paper: [{}]
    trigger.law: [{}]
    trigger.sigma: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]
)",
                              fmt::join(kNetworks, ", "), fmt::join(kLaws, ", ")));
}

void check_grid(const study::Grid& grid) {
  const std::vector<study::Axis>& axes = grid.axes();
  if (axes.size() == 3 && std::ranges::equal(axes[0].labels, kNetworks) &&
      std::ranges::equal(axes[1].labels, kLaws) && axes[2].key == "trigger.sigma" && !grid.lists_seeds() &&
      grid.front() == study::kFirstCrossing) {
    return;
  }
  throw InputError(
      "--set: the paper's grid is its four networks, its three laws and sigma; for another grid, use entrain "
      "sweep");
}

// The longest periods are too long for some networks, but the star needs them to show periodic at its best.
input::Value periodic_scenario(const study::Grid& paper) {
  std::vector<std::string> periods;
  for (int tenths = 1; tenths <= 20; ++tenths) periods.push_back(fmt::format("{:.1f}", tenths / 10.0));
  const std::string sweep = fmt::format(
      "{{repeat: {}, front: [n_e_v1, t_con_v1], vary: {{topology.paper: [{}], trigger.period: [{}]}}}}",
      paper.repeat(), fmt::join(kNetworks, ", "), fmt::join(periods, ", "));
  return paper.base().with("trigger", built_in("{law: periodic}")).with("sweep", built_in(sweep));
}

input::Value single_scenario(const study::Grid& paper, std::string_view network, std::string_view law) {
  return paper.base()
      .with("topology.paper", built_in(network))
      .with("trigger.law", built_in(law))
      .with("clocks.rate", built_in("[0.65, 0.79, 0.91, 1.25, 1.4]"));
}

}  // namespace entrain::paper
