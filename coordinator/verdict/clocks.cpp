// Warnings about the time itself: how the clock error moves, and whose time the clocks keep.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "coordinator/analysis/entries.hpp"
#include "coordinator/verdict/checks.hpp"
#include "coordinator/verdict/words.hpp"

namespace entrain::checks {
namespace {

using analysis::Reading;
using analysis::Trend;

// A peak must be this many times the error's level to be worth a warning.
constexpr double kFarAbove = 2 * analysis::kExcursion;

// The clock error that is no cause for alarm, since the user accepts it or noise explains it.
double accepted_error(const Plan& plan, const Metrics& metrics) {
  const double band = plan.output.clock_band;
  return std::max(band > 0 ? band : plan.accuracy().value_or(0), metrics.course.noise);
}

// Unless the user names a band, what the oscillators would drift apart in one second is negligible too. That
// is about what the clocks lose before their first messages.
double negligible_error(const Plan& plan, const Metrics& metrics) {
  return std::max(accepted_error(plan, metrics), plan.output.clock_band > 0 ? 0 : plan.rate_range());
}

// The error also grows if the last quarter has the highest mean, and both that mean and the last reading
// exceed every reading of the first quarter. That finds a growth which begins late, or is no larger than the
// noise.
bool ends_highest(const Plan& plan, std::span<const Reading> all, double negligible) {
  using analysis::mean_of;
  constexpr double kLeastGrowth = 1.25;
  const std::size_t quarter = all.size() / 4;
  if (quarter == 0) return false;
  const std::span first = all.first(quarter);
  // A clock protocol's error is noise that changes only now and then, so a quarter may hold few draws of it.
  const double peak = analysis::range_of(first).high * (plan.algorithm->smooth_clock ? 1 : 2);
  const double before = std::max({negligible, peak, kLeastGrowth * mean_of(first)});
  const double last = mean_of(all.last(quarter));
  const double middle =
      std::max(mean_of(all.subspan(quarter, quarter)), mean_of(all.subspan(2 * quarter, quarter)));
  return std::min(last, all.back().error) > before && last > middle;
}

// A growing error will not stay small, so less of it is negligible where the oscillators are far apart.
bool grows(const Plan& plan, const Metrics& metrics, std::span<const Reading> all) {
  constexpr double kMostNegligible = 100e-6;  // seconds
  const double negligible =
      std::max(accepted_error(plan, metrics), std::min(negligible_error(plan, metrics), kMostNegligible));
  // A fault near the end leaves the last readings high too, but the error is then past its peak.
  const bool recovers = metrics.clocks && !plan.timeline.empty() &&
                        plan.timeline.back().time.seconds >= plan.output.measure_from &&
                        metrics.clock_spread < 0.9 * metrics.clocks->error.max;
  return analysis::trend_of(all, negligible).direction == Trend::Direction::rising ||
         (!recovers && ends_highest(plan, all, negligible));
}

// Returns the highest reading of a steady fall or rise. A fault may interrupt it, so each long stretch
// between two timeline entries is tried too.
std::optional<Reading> top_of_slope(const Plan& plan, std::span<const Reading> all, double negligible) {
  std::vector<std::span<const Reading>> stretches = {all};
  for (TrueTime from{-1}; from.seconds < kNever && !plan.timeline.empty();
       from = analysis::next_entry(plan, from))
    stretches.push_back(analysis::between(all, from.seconds, analysis::next_entry(plan, from).seconds));
  for (const std::span<const Reading> stretch : stretches) {
    if (5 * stretch.size() < all.size()) continue;
    const Trend::Direction direction = analysis::trend_of(stretch, negligible).direction;
    if (direction != Trend::Direction::level)
      return direction == Trend::Direction::falling ? stretch.front() : stretch.back();
  }
  return std::nullopt;
}

// Only an offset or a step can put clocks further apart than this.
double farthest_by_drift(const Plan& plan, const Metrics& metrics) {
  return metrics.inputs.width() * metrics.end +
         plan.agents() * (2 * plan.longest_delay() + metrics.course.noise);
}

// The last timeline entry by `time`, or else the start-up.
std::string cause_at(const Plan& plan, double time) {
  const std::size_t entries = analysis::entries_by(plan, {time});
  if (entries == 0 || plan.timeline[entries - 1].time <= TrueTime{0}) return "the start-up";
  const TimelineEntry& entry = plan.timeline[entries - 1];
  return fmt::format("the recovery from '{}' at {:g} s", entry.what, entry.time.seconds);
}

// Changing clock rates make peaks of their own. So under a trace or wander, a peak is blamed on the start-up
// or on an entry only if it comes soon after. A peak from mere bad luck is likewise not blamed on a start-up
// long before.
bool follows_a_fault(const Plan& plan, double time) {
  constexpr double kSoon = 600;  // seconds
  const std::size_t entries = analysis::entries_by(plan, {time});
  if (entries == 0) return time < std::min(kSoon, plan.duration / 4);
  return !plan.has_unsteady_clocks() || time - plan.timeline[entries - 1].time.seconds < kSoon;
}

Warning still_closing(const Plan& plan, const Metrics& metrics, const Reading& reading) {
  const auto [time, error] = reading;
  const std::optional<double> settle = metrics.course.settle;
  std::string advice =
      settle ? fmt::format("to leave that out, raise measure_from past {:.5g} s", std::max(*settle, time))
             : "raise duration";
  const std::size_t entries = analysis::entries_by(plan, {time});
  if (entries > 0 && plan.timeline[entries - 1].what.starts_with("restart") && plan.output.grace == 0)
    advice += ", or set grace";
  return {
      "clocks_still_closing",
      fmt::format("the clock figures, from {:g} s on, hold {}: the clocks are {} apart at {:.5g} s, and {} "
                  "at the end; {}",
                  plan.output.measure_from, cause_at(plan, time), with_prefix(error), time,
                  with_prefix(metrics.clock_spread.value_or(0)), advice)};
}

Found stuck_apart(const Plan& plan, const Metrics& metrics, const Interval& errors) {
  const ClockCourse& course = metrics.course;
  const double least = std::max({negligible_error(plan, metrics), kFarAbove * course.noise,
                                 plan.output.clock_band > 0 ? 0 : analysis::kDefaultBand});
  if (!analysis::is_offset(errors) || errors.low <= least) return std::nullopt;
  std::string cause = "look for a link whose delay is not what the agents assume";
  if (course.calm && errors.low > kFarAbove * *course.calm) {
    cause = fmt::format("they were within {} before the timeline's faults, so {}", with_prefix(*course.calm),
                        cause);
  } else if (errors.distance(course.first_error) < errors.low / 2) {
    cause = "nothing has corrected the offsets with which they began";
  } else if (plan.algorithm->uses_law && plan.law.protocol.tolerance > 0) {
    cause = "lower protocol.tolerance, or " + cause;
  }
  return Warning{"unsettled", fmt::format("the clocks stay {} apart, which no noise explains; {}",
                                          with_prefix(errors.low), cause)};
}

// Whether the error is like that of oscillators which have run free from the start.
bool runs_free(const Plan& plan, const Metrics& metrics, const Reading& peak) {
  if (plan.assumed_delay) return false;  // a wrong delay could explain any such error
  const double free = plan.rate_range() * peak.time;
  return peak.error >
             std::max({free / 4, negligible_error(plan, metrics), kFarAbove * metrics.course.noise}) &&
         peak.error < 2 * free;
}

}  // namespace

Found no_root(const Plan& plan, const Outcome& outcome) {
  const Metrics& metrics = outcome.metrics;
  const bool needs_root = plan.algorithm->built_in ? plan.algorithm->needs_root : metrics.had_root;
  if (!needs_root || !metrics.roots.empty() || !metrics.final_mean) return std::nullopt;
  return Warning{
      "no_root",
      "the run ends without a root, so the clocks run free; raise duration to let an election end"};
}

// Loss can make a follower stand in as root for a while, which does no harm while it keeps the same time.
Found several_roots(const Plan& plan, const Outcome& outcome) {
  const Metrics& metrics = outcome.metrics;
  const Gap& gap = metrics.course.between_roots;
  if (plan.algorithm->deaf_leaders || gap.size <= accepted_error(plan, metrics)) return std::nullopt;
  return Warning{
      "several_roots",
      fmt::format("the run ends with {} roots, of which '{}' and '{}' are {} apart; the network is "
                  "split, has lost pulses, or has leaders that differ",
                  metrics.roots.size(), plan.network.names[std::min(gap.one, gap.other)],
                  plan.network.names[std::max(gap.one, gap.other)], with_prefix(gap.size))};
}

Found time_jumped(const Plan& plan, const Outcome& outcome) {
  const std::optional<TimeJump>& jump = outcome.metrics.time_jump;
  if (!jump) return std::nullopt;
  return Warning{
      "time_jumped",
      fmt::format("at {:.6g} s, agent '{}' left the network's time for that of agent '{}', which had "
                  "started at {:.6g} s and was {} {}",
                  jump->time.seconds, plan.network.names[jump->agent], plan.network.names[jump->newcomer],
                  jump->restarted.seconds, with_prefix(std::abs(jump->ahead)),
                  jump->ahead < 0 ? "behind" : "ahead")};
}

// After a time jump, the cause is known and has its own warning.
Found time_fell_back(const Plan& plan, const Outcome& outcome) {
  const std::optional<TimeFall>& fall = outcome.metrics.time_fall;
  const std::optional<TimeJump>& jump = outcome.metrics.time_jump;
  if (!fall || (jump && jump->time <= fall->time)) return std::nullopt;
  return Warning{"time_fell_back",
                 fmt::format("at {:.6g} s, the time of agent '{}' fell back by {:.6g} s; look for an "
                             "overflow, or a forgotten wrap of the "
                             "counter, which comes every {:.6g} s",
                             fall->time.seconds, plan.network.names[fall->agent], fall->seconds,
                             0x1p32 * firmware_tick(plan.resolution[fall->agent]))};
}

Found clocks_unsteady(const Plan& plan, const Outcome& outcome) {
  const Metrics& metrics = outcome.metrics;
  if (!metrics.clocks) return std::nullopt;
  const ClockFigures& clocks = *metrics.clocks;
  const double negligible = negligible_error(plan, metrics);
  if (grows(plan, metrics, clocks.samples)) {
    return Warning{
        "clocks_drift_apart",
        fmt::format("the clocks are drifting apart: their error grows from {:g} s on, and ends at {}",
                    plan.output.measure_from, with_prefix(metrics.clock_spread.value_or(0)))};
  }
  if (const std::optional<Reading> top = top_of_slope(plan, clocks.samples, negligible))
    return still_closing(plan, metrics, *top);
  const double far = std::max(kFarAbove * analysis::trend_of(clocks.samples, negligible).level, negligible);
  if (clocks.samples.front().error > far) return still_closing(plan, metrics, clocks.samples.front());
  const Reading peak{clocks.peak_at, clocks.error.max};
  if (peak.error > far && follows_a_fault(plan, peak.time)) return still_closing(plan, metrics, peak);
  if (plan.virtual_clock != VirtualClock::steered) return std::nullopt;  // which promises no common time
  const std::span later = std::span(clocks.samples).subspan(clocks.samples.size() / 2);
  if (Found stuck = stuck_apart(plan, metrics, analysis::range_of(later))) return stuck;
  if (runs_free(plan, metrics, peak)) return still_closing(plan, metrics, peak);
  const bool disturbed = !plan.timeline.empty() || metrics.course.first_error > clocks.error.mean;
  if (disturbed && clocks.error.mean > std::max(farthest_by_drift(plan, metrics), negligible))
    return still_closing(plan, metrics, peak);
  return std::nullopt;
}

// While clocks close a gap, or jump, their mean can move by as much, and that is no drift.
Found clocks_drift_away(const Plan& plan, const Outcome& outcome) {
  const Metrics& metrics = outcome.metrics;
  const std::optional<ClockFigures>& clocks = metrics.clocks;
  if (!clocks || clocks->span == 0 ||
      allowed_range(plan, metrics).distance(clocks->rate) * clocks->span <= clocks->error.max + clocks->jump)
    return std::nullopt;
  const auto ppm = [](double rate) { return 1e6 * (rate - 1); };
  const char* cause = "look for a link, above all a one-way link, whose delay is not what the agents assume";
  if (metrics.had_root && plan.has_kills()) cause = "a new root may have kept a wrong rate";
  if (plan.algorithm->library)
    cause =
        "see that firmware_time() gives nanoseconds and does not wrap, and that the links' delay is allowed "
        "for";
  return Warning{
      "clocks_drift_away",
      fmt::format(
          "the virtual clocks run at {:+.6g} ppm, away from every oscillator ({:+.6g} to {:+.6g} ppm); {}",
          ppm(clocks->rate), ppm(metrics.inputs.low), ppm(metrics.inputs.high), cause)};
}

Found accuracy_missed(const Plan& plan, const Outcome& outcome) {
  const Metrics& metrics = outcome.metrics;
  const double band = plan.output.clock_band;
  if (metrics.clocks && band > 0 && !plan.accuracy()) {
    const std::span<const Reading> all = metrics.clocks->samples;
    const double last = analysis::mean_of(all.last((all.size() + 9) / 10));
    if (last <= band) return std::nullopt;
    return Warning{"accuracy_missed",
                   fmt::format("the clocks end about {} apart, outside the clock_band of {}",
                               with_prefix(last), with_prefix(band))};
  }
  const std::optional<double> accuracy = plan.accuracy();
  if (!accuracy || !metrics.clocks || metrics.clocks->error.p99 <= *accuracy) return std::nullopt;
  return Warning{
      "accuracy_missed",
      fmt::format("the accuracy of {:.3g} s was missed: clock_error.p99 is {:.3g} s from {:g} s on. Jitter, "
                  "many hops, a fault, a network in pieces or the start-up can each cause that",
                  *accuracy, metrics.clocks->error.p99, plan.output.measure_from)};
}

}  // namespace entrain::checks
