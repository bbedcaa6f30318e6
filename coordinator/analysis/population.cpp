#include "coordinator/analysis/population.hpp"

namespace entrain::analysis {
namespace {

void add_square(Quadratic& sum, double weight, Line gap) {
  const auto [value, slope] = gap;
  sum.constant += weight * value * value;
  sum.linear += 2 * weight * value * slope;
  sum.square += weight * slope * slope;
}

// The values are summed relative to the first live agent's, so that agents which agree exactly have no spread
// at all.
template <class LineOf>
std::pair<Line, double> mean_and_count(const Population& population, const LineOf& line_of) {
  Line first;
  Line sum;
  double count = 0;
  for (AgentIndex agent = 0; agent < population.size(); ++agent) {
    if (!population.alive(agent)) continue;
    const Line line = line_of(agent);
    if (count == 0) first = line;
    sum.value += line.value - first.value;
    sum.slope += line.slope;
    ++count;
  }
  if (count == 0) return {};
  return {{first.value + sum.value / count, sum.slope / count}, count};
}

}  // namespace

Population::Population(const Plan& plan)
    : network_(plan.network),
      rule_(clock_rule(plan.problem, plan.virtual_clock)),
      components_(std::max<std::size_t>(plan.algorithm->components.size(), 1)),
      records_(plan.agents()),
      rest_(plan.more_initial.size()),
      lines_(plan.agents()) {
  for (auto& component : rest_) component.resize(plan.agents());
}

[[gnu::flatten]] AgentIndex Population::read_clocks(TrueTime time, std::vector<double>& clocks) const {
  clocks.resize(size());
  // A call with a constant rule gets a loop of its own, which does not ask for the rule again for each agent.
  const auto read = [&](ClockRule rule) {
    AgentIndex live = size();
    double* clock = clocks.data();
    for (const StateRecord& record : records_) {
      live -= record.rate > 0 ? 0 : 1;
      *clock++ = record.rate > 0 ? trajectory_of(record, time, rule).virtual_time(rule) : NAN;
    }
    return live;
  };
  return rule_ == ClockRule::steered ? read(ClockRule::steered) : read(rule_);
}

// Gives `on_agent` each live agent's gap to the mean. If `with_links`, also gives `on_link` the weight and
// the gap of each link between two live agents.
template <class OnAgent, class OnLink>
void Population::for_each_gap(TrueTime time, bool with_links, const OnAgent& on_agent,
                              const OnLink& on_link) const {
  for (std::size_t component = 0; component < components(); ++component) {
    const auto [mean, live] =
        mean_and_count(*this, [&](AgentIndex agent) { return lines_[agent] = line(agent, time, component); });
    const bool all_alive = live == size();
    for (AgentIndex agent = 0; agent < size(); ++agent) {
      if (!all_alive && !alive(agent)) continue;
      const Line own = lines_[agent];
      on_agent(Line{own.value - mean.value, own.slope - mean.slope});
      if (!with_links) continue;
      for (const LinkIndex link : network_.links_of(agent)) {
        const AgentIndex other = network_.sender[link];
        if (all_alive || alive(other))
          on_link(network_.weight[link],
                  Line{own.value - lines_[other].value, own.slope - lines_[other].slope});
      }
    }
  }
}

Quadratic Population::lyapunov(double lambda, TrueTime time) const {
  Quadratic sum;
  for_each_gap(
      time, lambda != 1, [&](Line gap) { add_square(sum, lambda / 2, gap); },
      [&](double weight, Line gap) { add_square(sum, (1 - lambda) / 4 * weight, gap); });
  return sum;
}

std::pair<double, double> Population::v1_and_v2(TrueTime time) const {
  double v1 = 0;
  double v2 = 0;
  for_each_gap(
      time, true, [&](Line gap) { v1 += 0.5 * gap.value * gap.value; },
      [&](double weight, Line gap) { v2 += 0.25 * weight * gap.value * gap.value; });
  return {v1, v2};
}

void Moments::rebase(const Population& population, TrueTime time, std::size_t component) {
  const auto line_of = [&](AgentIndex agent) { return population.line(agent, time, component); };
  const auto [mean, live] = mean_and_count(population, line_of);
  *this = {};
  centre_ = mean.value;
  per_agent_ = live > 0 ? 1 / live : 0;
  for (AgentIndex agent = 0; agent < population.size(); ++agent) {
    if (population.alive(agent)) add(line_of(agent), 1);
  }
  peak_ = slope_squares_;
  updates_left_ = kUpdatesPerAgent * population.size();
}

}  // namespace entrain::analysis
