// Every agent's latest record, and the Lyapunov functions over the live ones.
#pragma once

#include <cmath>
#include <vector>

#include "agent/emulation/records.hpp"
#include "coordinator/scenario/plan.hpp"

namespace entrain::analysis {

// Agents agree when a Lyapunov function is at this share of its start.
inline constexpr double kGoalShare = 0.01;
// A Lyapunov function below this share of the sum of the values' squares is rounding error.
inline constexpr double kRoundingOfSquares = 1e-24;

// An agent's y, and how much it changes in one true second.
struct Line {
  double value = 0;
  double slope = 0;
};

// constant + linear s + square s^2, for s seconds from now.
struct Quadratic {
  double constant = 0;
  double linear = 0;
  double square = 0;

  Quadratic& operator+=(const Quadratic& other) {
    return *this = {constant + other.constant, linear + other.linear, square + other.square};
  }
  [[nodiscard]] double at(double s) const { return constant + s * (linear + s * square); }
  [[nodiscard]] double integral(double s) const { return s * (constant + s * (linear / 2 + s * square / 3)); }
  // Returns the seconds until it falls to `level`, or kNever. The parabola must open upwards.
  [[nodiscard]] double time_to_fall(double level) const {
    const double excess = constant - level;
    if (excess <= 0) return 0;
    if (linear >= 0) return kNever;
    const double tangent = -excess / linear;
    const double bend = 1 + 4 * tangent * square / linear;
    return bend < 0 ? kNever : 2 * tangent / (1 + std::sqrt(bend));
  }
};

class Population {
 public:
  explicit Population(const Plan& plan);

  [[nodiscard]] AgentIndex size() const { return static_cast<AgentIndex>(records_.size()); }
  [[nodiscard]] bool alive(AgentIndex agent) const { return records_[agent].rate > 0; }
  [[nodiscard]] const StateRecord& record(AgentIndex agent) const { return records_[agent]; }
  void set(AgentIndex agent, const StateRecord& record) { records_[agent] = {record}; }
  // Gives the agent's oscillator a new rate from `time` on. The trajectory is left as it is, so that no
  // rounding error builds up in it. Instead the record is dated to when a clock that had always run at the
  // new rate would have read `trajectory.time`.
  void set_rate(AgentIndex agent, TrueTime time, const WanderStep& step) {
    StateRecord& record = records_[agent];
    record.rate = step.rate;
    record.time = time + (record.trajectory.time - step.reading) / step.rate;
  }

  [[nodiscard]] Line line(AgentIndex agent, TrueTime time) const { return line_of(records_[agent], time); }
  [[nodiscard]] Line line_of(const StateRecord& record, TrueTime time) const {
    const double gain = rule_ == ClockRule::local ? 1 : record.rate;
    const double slope = gain * record.rate * record.trajectory.slope;
    return {gain * record.trajectory.value + slope * (time - record.time), slope};
  }
  [[nodiscard]] Line line(AgentIndex agent, const WanderStep& step) const {
    const Trajectory& state = records_[agent].trajectory;
    const double gain = rule_ == ClockRule::local ? 1 : step.rate;
    return {gain * (state.value + state.slope * (step.reading - state.time)), gain * step.rate * state.slope};
  }
  // A value that is no vector has one component. Hidden values are not counted, and are numbered after these.
  [[nodiscard]] std::size_t components() const { return components_; }
  [[nodiscard]] Line line(AgentIndex agent, TrueTime time, std::size_t component) const {
    if (component == 0) return line(agent, time);
    const auto& [from, then] = rest_[component - 1][agent];
    return {then.value + then.slope * (time - from), then.slope};
  }
  // Sets a component other than the first, from the time of the agent's latest record on.
  void set(AgentIndex agent, std::size_t component, const Component& state) {
    rest_[component - 1][agent] = {records_[agent].time, {state.value, state.slope * records_[agent].rate}};
  }
  [[nodiscard]] Trajectory trajectory(AgentIndex agent, TrueTime time) const {
    return trajectory_of(records_[agent], time, rule_);
  }
  // Writes each agent's virtual clock, or NaN for a dead one, and returns how many are alive.
  AgentIndex read_clocks(TrueTime time, std::vector<double>& clocks) const;
  [[nodiscard]] double rate(AgentIndex agent) const { return records_[agent].rate; }
  [[nodiscard]] ClockRule rule() const { return rule_; }

  // Returns lambda V1 + (1 - lambda) V2 from `time` on, summed afresh over all components.
  [[nodiscard]] Quadratic lyapunov(double lambda, TrueTime time) const;
  [[nodiscard]] std::pair<double, double> v1_and_v2(TrueTime time) const;

 private:
  struct alignas(64) Latest : StateRecord {};  // aligned, so that each fills one cache line

  static Trajectory trajectory_of(const StateRecord& record, TrueTime time, ClockRule rule) {
    return record.trajectory.at(record.trajectory.time + record.rate * (time - record.time), rule);
  }
  template <class OnAgent, class OnLink>
  void for_each_gap(TrueTime time, bool with_links, const OnAgent& on_agent, const OnLink& on_link) const;

  const topology::Network& network_;
  ClockRule rule_;
  std::size_t components_;
  std::vector<Latest> records_;
  std::vector<std::vector<std::pair<TrueTime, Line>>> rest_;  // by component, and then by agent
  mutable std::vector<Line> lines_;
};

// Running sums of one component over the live agents, from which its V1 follows in constant time. They are
// taken about the mean and redone before rounding can build up, so they stay exact while V1 falls through
// thirty decades.
class Moments {
 public:
  void rebase(const Population& population, TrueTime time, std::size_t component);
  // Does what rebase() does in half the time, for the same `count` agents as before, whose lines have hardly
  // moved. The mean so far then serves as the centre.
  void resum(std::size_t count, const auto& line_of) {
    Moments sums;
    sums.centre_ = centre_ + sum_ * per_agent_;
    sums.per_agent_ = per_agent_;
    for (std::size_t i = 0; i < count; ++i) sums.add(line_of(i), 1);
    sums.peak_ = sums.slope_squares_;
    sums.updates_left_ = kUpdatesPerAgent * count;
    *this = sums;
  }
  [[nodiscard]] bool needs_rebase() const { return updates_left_ == 0 || slope_squares_ < 1e-6 * peak_; }

  void replace(Line before, Line after) {
    add(before, -1);
    add(after, 1);
    peak_ = std::max(peak_, slope_squares_);
    --updates_left_;
  }
  void invalidate() { updates_left_ = 0; }
  // Takes a new agent in, with a `sign` of 1, or takes one out, with -1.
  void regroup(Line line, double sign) {
    add(line, sign);
    per_agent_ /= 1 + sign * per_agent_;
    peak_ = std::max(peak_, slope_squares_);
  }

  // Returns twice V1, as a function of the seconds from now.
  [[nodiscard]] Quadratic spread() const {
    return {squares_ - sum_ * sum_ * per_agent_, 2 * (products_ - sum_ * slopes_ * per_agent_),
            slope_squares_ - slopes_ * slopes_ * per_agent_};
  }
  void advance(double seconds) {
    squares_ += seconds * (2 * products_ + seconds * slope_squares_);
    products_ += seconds * slope_squares_;
    sum_ += seconds * slopes_;
  }

  // How much of spread() may be rounding error within the next `seconds`. The values carry their own, and the
  // sums lose digits when all the agents move away from the centre together.
  [[nodiscard]] double rounding(double seconds) const {
    const double values = per_agent_ > 0 ? centre_ * centre_ / per_agent_ : 0;
    return kRoundingOfSquares * values + 1e-12 * (squares_ + seconds * seconds * peak_);
  }

  [[nodiscard]] double slope_squares() const { return slope_squares_; }
  [[nodiscard]] bool valid() const { return updates_left_ > 0; }

 private:
  static constexpr std::size_t kUpdatesPerAgent = 16;  // before the sums are redone

  void add(Line line, double sign) {
    const double value = line.value - centre_;
    sum_ += sign * value;
    squares_ += sign * value * value;
    products_ += sign * value * line.slope;
    slopes_ += sign * line.slope;
    slope_squares_ += sign * line.slope * line.slope;
  }

  double centre_ = 0;
  double per_agent_ = 0;
  double sum_ = 0;
  double squares_ = 0;
  double products_ = 0;
  double slopes_ = 0;
  double slope_squares_ = 0;
  double peak_ = 0;
  std::size_t updates_left_ = 0;
};

}  // namespace entrain::analysis
