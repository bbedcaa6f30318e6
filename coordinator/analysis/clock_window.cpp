#include "coordinator/analysis/clock_window.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>

#include "agent/random/random.hpp"

namespace entrain::analysis {
namespace {

// A reading visits every agent and link, so a large network gets fewer readings.
constexpr double kVisits = 2e6;
constexpr double kFewestReadings = 100;
constexpr double kMostReadings = 1000;
constexpr AgentIndex kMostAgentsForPeaks = 64;

double mean_of(std::span<const double> values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

}  // namespace

void HopErrors::set_root(AgentIndex agent, bool root) {
  if (root ? roots_.insert(agent).second : roots_.erase(agent) > 0) descents_.clear();
}

void HopErrors::add(std::span<const double> clocks) {
  if (roots_.empty()) return;
  if (descents_.empty())
    descents_ =
        topology::descents(network_, roots(), [&](AgentIndex agent) { return !std::isnan(clocks[agent]); });
  ++moments_;
  for (std::size_t agent = 0; agent < clocks.size(); ++agent) {
    const auto [hops, root, link] = descents_[agent];
    if (hops == 0 || hops == topology::Descent::kUnreached) continue;
    if (sums_.size() < hops) sums_.resize(hops);
    HopError& sum = sums_[hops - 1];
    const double error = std::abs(clocks[agent] - clocks[root]);
    ++sum.agents;
    sum.mean += error;
    sum.max = std::max(sum.max, error);
  }
}

std::vector<HopError> HopErrors::figures() const {
  std::vector<HopError> result = sums_;
  for (HopError& row : result) {
    row.mean /= row.agents;
    row.agents /= moments_;
  }
  return result;
}

ClockWindow::ClockWindow(const Plan& plan) : model_(plan), hops_(plan.network) {
  if (plan.problem != Problem::clock) return;
  const TrueTime from{plan.output.measure_from};
  const double size = static_cast<double>(plan.agents()) + plan.network.links();
  const auto parts = static_cast<int>(std::clamp(kVisits / size, kFewestReadings, kMostReadings));
  const double part = (plan.duration - plan.output.measure_from) / parts;
  Random random(0, "measure");
  schedule_.emplace_back(from, Purpose::edge);
  for (int i = 0; i < parts; ++i)
    schedule_.emplace_back(from + part * (i + random.uniform()), Purpose::sample);
  for (const TimelineEntry& entry : plan.timeline) {
    if (entry.time > from && schedule_.back().first != entry.time)
      schedule_.emplace_back(entry.time, Purpose::peak);
  }
  std::inplace_merge(schedule_.begin(), schedule_.begin() + 1 + parts, schedule_.end());
  std::ranges::reverse(schedule_);
  next_ = from;
  if (plan.agents() <= kMostAgentsForPeaks) peaks_from_ = from;
}

void ClockWindow::read_next(const Population& population) {
  read(population, next_, schedule_.back().second);
  schedule_.pop_back();
  next_ = schedule_.empty() ? TrueTime{kNever} : schedule_.back().first;
}

// A dead agent's clock is NaN. Every comparison with NaN is false, so the extremes leave that agent out.
void ClockWindow::read(const Population& population, TrueTime time, Purpose purpose) {
  clocks_.resize(population.size());
  Interval range;
  for (AgentIndex agent = 0; agent < population.size(); ++agent) {
    const double clock =
        population.alive(agent) ? population.trajectory(agent, time).virtual_time(population.rule()) : NAN;
    clocks_[agent] = clock;
    range.widen(clock);
  }
  if (purpose != Purpose::peak) follow_mean_clock(time);
  if (range.empty()) return;
  spread_.peak = std::max(spread_.peak, range.width());
  if (purpose != Purpose::sample && range.width() <= neighbours_.peak) return;

  const double worst = widest_link(time);
  neighbours_.peak = std::max(neighbours_.peak, worst);
  if (purpose != Purpose::sample) return;
  spread_.samples.push_back(range.width());
  neighbours_.samples.push_back(worst);
  if (!model_.movement) hops_.add(clocks_);
}

double ClockWindow::widest_link(TrueTime time) const {
  const auto widest_of = [this](const auto& is_up) {
    double widest = 0;
    for (AgentIndex agent = 0; agent < clocks_.size(); ++agent) {
      for (const LinkIndex link : model_.network.links_of(agent)) {
        const double gap = std::abs(clocks_[agent] - clocks_[model_.network.sender[link]]);
        if (gap > widest && is_up(agent, model_.network.sender[link])) widest = gap;
      }
    }
    return widest;
  };
  if (!model_.movement) return widest_of([](AgentIndex, AgentIndex) { return true; });
  return widest_of([&](AgentIndex one, AgentIndex other) { return model_.in_range(one, other, time); });
}

// Only agents that lived from the last reading to this one count, so that a death does not move the mean.
void ClockWindow::follow_mean_clock(TrueTime time) {
  double gained = 0;
  double agents = 0;
  const double elapsed = time - last_time_;
  const bool may_jump = !model_.algorithm->smooth_clock;
  for (std::size_t agent = 0; agent < last_clocks_.size(); ++agent) {
    const double gain = clocks_[agent] - last_clocks_[agent] - elapsed;
    // A clock protocol sets a restarted agent's clock in one jump, which is no drift.
    if (std::isnan(gain) || (may_jump && model_.lives(static_cast<AgentIndex>(agent)).size() > 1)) continue;
    gained += gain;
    ++agents;
  }
  if (agents > 0) {
    gained_ += gained / agents;
    span_ += elapsed;
  }
  last_clocks_ = clocks_;
  last_time_ = time;
}

ErrorFigures ClockWindow::Series::figures() const {
  std::vector<double> sorted = samples;
  const auto rank = sorted.begin() + (99 * std::ssize(sorted) - 1) / 100;
  std::ranges::nth_element(sorted, rank);
  return {.mean = mean_of(samples), .p99 = *rank, .max = peak};
}

// The error is growing if the window's last quarter has the highest mean, and both that mean and the last
// reading exceed every reading of the first quarter.
bool ClockWindow::is_growing() const {
  constexpr double kLeastError = 1e-6;  // seconds
  constexpr double kLeastGrowth = 1.25;
  const std::span<const double> all = spread_.samples;
  const std::size_t quarter = all.size() / 4;
  if (quarter == 0) return false;
  const std::span first = all.first(quarter);
  // A clock protocol's error is noise that changes only now and then, so a quarter may hold few draws of it.
  const double peak = std::ranges::max(first) * (model_.algorithm->smooth_clock ? 1 : 2);
  const double before = std::max({kLeastError, peak, kLeastGrowth * mean_of(first)});
  const double last = mean_of(all.last(quarter));
  const double middle =
      std::max(mean_of(all.subspan(quarter, quarter)), mean_of(all.subspan(2 * quarter, quarter)));
  // The paper's agent filters the noise of its links. The error that is left wanders slowly below that noise.
  return std::min(last, all.back()) > before && last > middle &&
         (!model_.algorithm->smooth_clock || last > model_.path_noise().deviation);
}

std::optional<ClockFigures> ClockWindow::finish(const Population& population, TrueTime end) {
  if (spread_.samples.empty()) return std::nullopt;
  read(population, end, Purpose::edge);
  return ClockFigures{.error = spread_.figures(),
                      .neighbour_error = neighbours_.figures(),
                      .rate = 1 + gained_ / span_,
                      .span = span_,
                      .error_grows = is_growing(),
                      .by_hops = hops_.figures()};
}

}  // namespace entrain::analysis
