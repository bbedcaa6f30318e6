#include "coordinator/analysis/clock_history.hpp"

#include <algorithm>
#include <ranges>

#include "coordinator/analysis/entries.hpp"

namespace entrain::analysis {
namespace {

std::span<const Reading> later_half(std::span<const Reading> readings) {
  return readings.empty() ? readings : between(readings, (readings.front().time + readings.back().time) / 2);
}

// The readings after the last one that is above `band`.
std::span<const Reading> tail_within(std::span<const Reading> readings, double band) {
  const auto is_beyond = [band](const Reading& reading) { return reading.error > band; };
  return {std::ranges::find_if(readings | std::views::reverse, is_beyond).base(), readings.end()};
}

}  // namespace

ClockHistory::ClockHistory(const Plan& plan, Clocks& clocks)
    : plan_(plan),
      clocks_(clocks),
      longest_step_(plan.duration / std::clamp(kVisits / plan.agents(), 50.0, 500.0)),
      shortest_step_(longest_step_),
      next_{plan.problem == Problem::clock ? 0 : kNever} {
  // Steps that begin a thousand times shorter cost about 160 more readings for each entry.
  if (160.0 * static_cast<double>(plan.timeline.size() + 1) * plan.agents() <= kVisits)
    shortest_step_ /= 1000;
}

void ClockHistory::read_next() {
  constexpr double kPrecision = 0.05;
  read(next_);
  const std::size_t entries = entries_by(plan_, next_);
  const double since = next_ - (entries == 0 ? TrueTime{0} : plan_.timeline[entries - 1].time);
  // Uneven steps keep the readings from locking on to a period.
  const double step = std::clamp(kPrecision * since, shortest_step_, longest_step_) * random_.uniform(0.5, 1);
  next_ = std::min(next_ + step, next_entry(plan_, next_));
}

void ClockHistory::read(TrueTime time) {
  const Extremes range = clocks_.read(time);
  if (range.empty()) return;
  errors_.push_back({time.seconds, range.width()});
  if (const std::optional<Gap> gap = clocks_.leader_error(range, time)) {
    leader_errors_.push_back({time.seconds, gap->size});
    farthest_.push_back(gap->one);
  }
}

void ClockHistory::on_glimpse(TrueTime time, double error, double leader_error) {
  const double band = plan_.output.clock_band;
  const auto leaves_band = [band](const std::vector<Reading>& series, double now) {
    return !series.empty() && series.back().error <= band && now > band;
  };
  if (band > 0 && (leaves_band(errors_, error) || leaves_band(leader_errors_, leader_error))) read(time);
}

void ClockHistory::on_death(AgentIndex agent, TrueTime time) {
  const std::vector<AgentIndex>& leaders = plan_.network.leaders;
  if (!leader_died_ && !leaders.empty() && agent == leaders.front()) leader_died_ = time;
}

double ClockHistory::usual() const {
  const std::span<const Reading> recent = later_half(errors_);
  if (recent.empty()) return 0;
  // The readings crowd after each entry, so the median is of those that are nearest to even steps of time.
  constexpr int kSteps = 31;
  std::vector<double> errors;
  errors.reserve(kSteps);
  const double step = (recent.back().time - recent.front().time) / kSteps;
  for (int i = 0; i < kSteps; ++i)
    errors.push_back(between(recent, recent.front().time + i * step).front().error);
  std::ranges::nth_element(errors, errors.begin() + kSteps / 2);
  return errors[kSteps / 2];
}

std::span<const Reading> ClockHistory::stretch(std::size_t index) const {
  const std::vector<TimelineEntry>& timeline = plan_.timeline;
  const double from = index == 0 ? 0 : timeline[index - 1].time.seconds;
  return index == timeline.size() ? between(errors_, from)
                                  : between(errors_, from, timeline[index].time.seconds);
}

std::optional<double> ClockHistory::settling_time() const {
  const double noise = clocks_.noise();
  const std::span<const Reading> late = later_half(errors_);
  Trend trend = trend_of(late, noise);
  // A fault can break a long fall or rise in two, and so make it look level. The last stretch shows that.
  const std::span<const Reading> last = later_half(stretch(plan_.timeline.size()));
  if (!last.empty() && last.back().time - last.front().time > plan_.duration / 40) {
    const Trend of_last = trend_of(last, noise);
    if (of_last.direction != Trend::Direction::level || of_last.level < trend.level / (2 * kExcursion))
      trend = of_last;
  }
  if (trend.direction != Trend::Direction::level) return std::nullopt;
  const double level = std::max(trend.level, kLeastError);
  // Nor have clocks settled that keep an offset, or are about as far apart as if they ran free.
  const bool is_stuck = is_offset(range_of(last.empty() ? late : last)) && level > kDefaultBand;
  const double free = plan_.rate_range() * plan_.duration;
  if (level > 2 * kExcursion * noise && (is_stuck || (level > free / 10 && level < 2 * free)))
    return std::nullopt;
  for (const Reading& reading : tail_within(errors_, std::max(kExcursion * level, noise))) {
    if (reading.error <= level) return reading.time;
  }
  return std::nullopt;
}

// Offsets that nobody has corrected yet keep a level too, and are no calm.
std::optional<double> ClockHistory::calm_level_of(std::span<const Reading> readings) const {
  const Interval range = range_of(readings);
  const Trend trend = trend_of(later_half(readings), clocks_.noise());
  if (readings.empty() || trend.direction != Trend::Direction::level ||
      readings.back().error > std::max(kExcursion * trend.level, clocks_.noise()) ||
      (is_offset(range) && range.high > clocks_.noise()))
    return std::nullopt;
  return trend.level;
}

std::optional<double> ClockHistory::calm() const {
  for (std::size_t index = 0; index <= plan_.timeline.size(); ++index) {
    if (const std::optional<double> level = calm_level_of(stretch(index))) return level;
  }
  return std::nullopt;
}

double ClockHistory::band_about(double level) const {
  if (plan_.output.clock_band > 0) return plan_.output.clock_band;
  // Clocks that start alike have no error at all until their first noisy messages.
  return std::max(level > kLeastError ? kExcursion * level : clocks_.noise(), plan_.accuracy().value_or(0));
}

std::vector<std::optional<double>> ClockHistory::recoveries() const {
  std::vector<std::optional<double>> times(plan_.timeline.size());
  std::optional<double> level = calm_level_of(stretch(0));
  std::size_t first = 0;  // the entries from this one to `last` share a stretch, since no reading parts them
  for (std::size_t last = 0; last < times.size(); ++last) {
    const std::span<const Reading> readings = stretch(last + 1);
    if (readings.empty()) continue;
    if (!level) level = calm_level_of(readings);
    const double band = band_about(level.value_or(kGoalShare * range_of(readings).high / kExcursion));
    const std::span<const Reading> tail = tail_within(readings, band);
    for (; first <= last; ++first) {
      if (tail.empty()) continue;
      times[first] =
          tail.size() == readings.size() ? 0 : tail.front().time - plan_.timeline[first].time.seconds;
    }
  }
  return times;
}

std::optional<Breach> ClockHistory::holdover() const {
  if (!leader_died_) return std::nullopt;
  const double death = leader_died_->seconds;
  const std::span<const Reading> after = between(leader_errors_, death);
  if (after.empty()) return std::nullopt;
  const double band = band_about(trend_of(later_half(between(leader_errors_, 0, death)), 0).level);
  const auto beyond = std::ranges::find_if(after, [band](const Reading& each) { return each.error > band; });
  double time = beyond == after.end() ? after.back().time : death;
  if (beyond != after.end() && beyond != after.begin()) {
    // Clocks drift apart steadily, so a straight line between two readings finds the crossing well.
    const Reading& before = *(beyond - 1);
    time =
        before.time + (beyond->time - before.time) * (band - before.error) / (beyond->error - before.error);
  }
  const AgentIndex farthest = *(farthest_.end() - std::max<std::ptrdiff_t>(after.end() - beyond, 1));
  return Breach{{time}, {time - death, farthest, plan_.network.leaders.front()}};
}

}  // namespace entrain::analysis
