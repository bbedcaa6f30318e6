#include "coordinator/analysis/clock_window.hpp"

#include <algorithm>
#include <cmath>

#include "agent/random/random.hpp"
#include "coordinator/analysis/entries.hpp"

namespace entrain::analysis {

ClockWindow::ClockWindow(const Plan& plan, const Population& population, Clocks& clocks,
                         ClockHistory& history, const Jumps& jumps, Breaches& breaches)
    : plan_(plan),
      clocks_(clocks),
      history_(history),
      jumps_(jumps),
      breaches_(breaches),
      hops_(plan.network, population) {
  constexpr double kFewestParts = 100;
  constexpr double kMostParts = 1000;
  constexpr AgentIndex kMostAgentsForPeaks = 64;
  if (plan.problem != Problem::clock) return;
  const TrueTime from{plan.output.measure_from};
  const double size = static_cast<double>(plan.agents()) + plan.network.links();
  const auto parts = static_cast<int>(std::clamp(kVisits / size, kFewestParts, kMostParts));
  const double part = (plan.duration - plan.output.measure_from) / parts;
  Random random(0, "measure");
  schedule_.emplace_back(from, Purpose::edge);
  for (int i = 0; i < parts; ++i)
    schedule_.emplace_back(from + part * (i + random.uniform()), Purpose::sample);
  for (TrueTime time = next_entry(plan, {-1}); time.seconds < kNever; time = next_entry(plan, time)) {
    if (time > from) schedule_.emplace_back(time, Purpose::peak);
    if (const TrueTime later = time + plan.output.grace; later > std::max(time, from))
      schedule_.emplace_back(later, Purpose::peak);
  }
  std::ranges::sort(schedule_, std::greater());
  next_ = from;
  if (plan.agents() <= kMostAgentsForPeaks) peaks_from_ = from;
}

void ClockWindow::read_next() {
  read(next_, schedule_.back().second);
  schedule_.pop_back();
  next_ = schedule_.empty() ? TrueTime{kNever} : schedule_.back().first;
}

void ClockWindow::read(TrueTime time, Purpose purpose) {
  const Extremes range = clocks_.read(time);
  if (purpose != Purpose::peak) follow_mean_clock(time);
  if (range.empty()) return;
  const std::optional<Gap> from_leader = clocks_.leader_error(range, time);
  if (from_leader) add(from_leader_, time, *from_leader, purpose);
  history_.on_glimpse(time, range.width(), from_leader.value_or(Gap{}).size);
  if (clocks_.grace_leaves_one()) return;
  add(spread_, time, range.gap(), purpose);
  if (purpose == Purpose::sample || range.width() > neighbours_.peak.error)
    add(neighbours_, time, widest_link(time), purpose);
  if (purpose == Purpose::sample && !plan_.movement) hops_.add(clocks_.all());
}

void ClockWindow::add(Series& series, TrueTime time, const Gap& gap, Purpose purpose) {
  if (purpose == Purpose::sample) series.samples.push_back({time.seconds, gap.size});
  if (gap.size <= series.peak.error) return;
  series.peak = {time.seconds, gap.size};
  breaches_.observe(series.family, time, gap);
}

// Every comparison with NaN is false, so this leaves out the agents that have no clock.
Gap ClockWindow::widest_link(TrueTime time) const {
  const std::span<const double> clocks = clocks_.all();
  Gap widest;
  for (AgentIndex agent = 0; agent < clocks.size(); ++agent) {
    for (const LinkIndex link : plan_.network.links_of(agent)) {
      const AgentIndex sender = plan_.network.sender[link];
      const double gap = std::abs(clocks[agent] - clocks[sender]);
      if (gap > widest.size && plan_.in_range(agent, sender, time)) widest = {gap, agent, sender};
    }
  }
  return widest;
}

// Only agents that lived from the last reading to this one count, so that a death does not move the mean.
void ClockWindow::follow_mean_clock(TrueTime time) {
  const std::span<const double> clocks = clocks_.all();
  double gained = 0;
  double agents = 0;
  const double elapsed = time - last_time_;
  for (std::size_t agent = 0; agent < last_clocks_.size(); ++agent) {
    const double gain = clocks[agent] - last_clocks_[agent] - elapsed;
    if (std::isnan(gain)) continue;
    gained += gain;
    ++agents;
  }
  if (agents > 0) {
    gained_ += gained / agents;
    span_ += elapsed;
  }
  last_clocks_.assign(clocks.begin(), clocks.end());
  last_time_ = time;
  // A restarted agent sets its clock in one jump, which is no drift.
  for (const auto& [agent, newcomer] : jumps_.newcomers()) last_clocks_[agent] = NAN;
}

ErrorFigures ClockWindow::Series::figures() const {
  std::vector<Reading> sorted = samples;
  const auto rank = sorted.begin() + (99 * std::ssize(sorted) - 1) / 100;
  std::ranges::nth_element(sorted, rank, {}, &Reading::error);
  return {.mean = mean_of(samples), .p99 = rank->error, .max = peak.error};
}

std::optional<ClockFigures> ClockWindow::finish(TrueTime end) {
  if (spread_.samples.empty()) return std::nullopt;
  read(end, Purpose::edge);
  return ClockFigures{
      .error = spread_.figures(),
      .neighbour_error = neighbours_.figures(),
      .leader_error = from_leader_.samples.empty() ? std::nullopt : std::optional(from_leader_.figures()),
      .rate = 1 + gained_ / span_,
      .span = span_,
      .by_hops = hops_.figures(),
      .samples = spread_.samples,
      .peak_at = spread_.peak.time};
}

}  // namespace entrain::analysis
