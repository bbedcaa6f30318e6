// Turns records, in order of time, into metrics and samples. It keeps the last record of each agent and some
// thousands of readings of the clocks' error. On request it also keeps every broadcast.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "coordinator/analysis/cadence.hpp"
#include "coordinator/analysis/clock_window.hpp"
#include "coordinator/analysis/crossing.hpp"
#include "coordinator/analysis/outcome.hpp"
#include "coordinator/analysis/population.hpp"
#include "coordinator/analysis/recovery.hpp"
#include "coordinator/analysis/settling.hpp"
#include "coordinator/analysis/step_storm.hpp"
#include "coordinator/analysis/tracking.hpp"

namespace entrain {

struct AgentSample {
  double x = 0;
  double y = 0;
  double local_time = 0;
  double virtual_time = 0;
  std::vector<double> components;  // if the value is a vector; its hidden values come last
};

struct NetworkSample {
  AgentIndex live = 0;
  double v1 = 0;
  double v2 = 0;
  double v_lambda = 0;
  double spread = 0;  // highest minus lowest, in the component where that is largest
  double y_mean = 0;  // these two are of the first component
  Extremes y;
  Extremes clocks;  // without the agents that are in their grace
  std::optional<Gap> leader_error;
  std::vector<double> reference;  // for each component that has one
  double tracking_error = 0;
  std::uint64_t broadcasts = 0;  // so far
};

// Takes the time series as they are made. The first two are not called under `record: summary`.
class SeriesSink {
 public:
  virtual ~SeriesSink() = default;
  virtual void on_event(AgentIndex agent, const BroadcastRecord& record) = 0;
  virtual void on_agent_sample(TrueTime time, AgentIndex agent, const AgentSample& sample) = 0;
  virtual void on_network_sample(TrueTime time, const NetworkSample& sample) = 0;
};

using DecisionSink = std::function<void(AgentIndex, TrueTime, const Decision&)>;

class Analysis final : public Recorder {
 public:
  // `sink` may be null, and so may `decisions` if no agent explains itself.
  Analysis(const Plan& plan, SeriesSink* sink, DecisionSink decisions = {});

  // Puts every broadcast into Metrics::events, so that two runs can be compared.
  void keep_events() { keeps_events_ = true; }

  // A record that is older than the latest one takes effect at the latest one's time.
  void on_state(AgentIndex agent, const StateRecord& record) override {
    if (record.time > now_) advance(record.time);
    if (is_faulty(agent)) return faulty_->set(agent, record);
    if (record.rate != population_.rate(agent)) on_new_rate(agent, record);
    const bool is_largest_step = jumps_.on_state(agent, record);
    const analysis::Line before = population_.line(agent, now_);
    const analysis::Line after = population_.line_of(record, now_);
    const bool lives_on = population_.alive(agent) && record.rate > 0;
    population_.set(agent, record);
    // A built-in clock steps towards the others. A firmware with a bug may step away from them.
    if (is_largest_step && plan_.algorithm->library) clock_window_.on_peak(now_);
    if (lives_on) return on_new_line(agent, before, after, moments_.front());
    on_regrouped(agent, before, after);
  }
  void on_components(AgentIndex agent, std::span<const Component> rest) override;
  void on_broadcast(AgentIndex agent, const BroadcastRecord& record) override;
  void on_root(AgentIndex agent, bool root) override {
    clock_window_.hops().set_root(agent, root);
    found_.had_root = found_.had_root || root;
  }
  void on_decision(AgentIndex agent, TrueTime time, const Decision& decision) override {
    decisions_(agent, time, decision);
  }

  // These two take the place of the records that steps of the wander would make. `agents` are all the live
  // ones. `steps` has a row for each, and a column for each second from `first` on. That serves only while
  // takes_wander().
  [[nodiscard]] bool takes_wander() const {
    return !faulty_ && !plan_.is_vector() && jumps_.newcomers().empty();
  }
  void on_wander(TrueTime first, std::span<const AgentIndex> agents, std::span<const WanderStep> steps);

  // These start loading what the agent's next record of each kind will need.
  void prefetch_state(AgentIndex agent) const {
    prefetch(&population_.record(agent), 1);
    if (converging_) prefetch(&degree_[agent], 1);
  }
  void prefetch_broadcast(AgentIndex agent) const { cadence_.prefetch_agent(agent); }

  [[nodiscard]] std::uint64_t broadcasts() const { return found_.broadcasts; }
  // Samples the agents at `time`, which must not be before the last record. The result has no Lyapunov
  // functions, no leader error and no reference. `sink` may be null.
  [[nodiscard]] NetworkSample measure(TrueTime time, SeriesSink* sink) const;
  // metrics() gives the figures so far. finish() ends the run, and adds the clock figures.
  [[nodiscard]] Metrics metrics() const;
  Metrics finish(TrueTime end);

 private:
  [[nodiscard]] bool is_faulty(AgentIndex agent) const { return faulty_ && plan_.faulty[agent]; }
  void advance(TrueTime time);
  // When advance() will next read the population.
  [[nodiscard]] TrueTime next_reading() const {
    return converging_ ? now_
                       : std::min({next_sample_, tracking_.next(), clock_window_.next(), history_.next()});
  }
  void take_readings(TrueTime before) {
    while (tracking_.next() < before) tracking_.read_next();
    while (earlier(clock_window_.next(), history_.next()) < before)
      clock_window_.next() <= history_.next() ? clock_window_.read_next() : history_.read_next();
  }
  void on_new_rate(AgentIndex agent, const StateRecord& record);
  bool regroup_in_place(AgentIndex agent, const StateRecord& record);
  void on_regrouped(AgentIndex agent, analysis::Line before, analysis::Line after);
  void finish_clocks();
  void on_new_line(AgentIndex agent, analysis::Line before, analysis::Line after,
                   analysis::Moments& moments) {
    // After a birth or a death the moments are invalid, and integrate() sums them afresh.
    if (population_.alive(agent) && moments.valid()) moments.replace(before, after);
    if (converging_) bound_change(agent, before, after);
  }
  void bound_change(AgentIndex agent, analysis::Line before, analysis::Line after);
  void integrate(TrueTime time);
  void watch_crossings(const analysis::Quadratic& spread, double seconds);
  [[nodiscard]] double final_limit() const;
  [[nodiscard]] ComponentFigures measure_component(TrueTime time, std::size_t component) const;
  void sample(TrueTime time, bool on_grid);
  void schedule_sample();

  const Plan& plan_;
  SeriesSink* sink_;
  DecisionSink decisions_;
  double rounding_;  // a V1 below this is rounding error
  bool started_ = false;
  bool keeps_events_ = false;
  analysis::Population population_;             // to which the faulty agents are never alive
  std::optional<analysis::Population> faulty_;  // those, if there are any; only the samples show them
  std::vector<analysis::Moments> moments_;      // for each component
  TrueTime now_;
  TrueTime next_sample_{kNever};

  // These are kept up only until both crossings are found.
  analysis::Crossing own_;
  analysis::Crossing v1_;
  bool converging_ = true;
  std::vector<double> degree_;
  double weighted_slope_squares_ = 0;
  double paper_power_ = 0;  // mW

  std::optional<analysis::Settling> settling_;  // from V1's crossing on
  Breaches breaches_;
  analysis::Cadence cadence_;
  analysis::StepStorm step_storm_;
  analysis::Clocks clocks_;
  analysis::ClockHistory history_;
  analysis::Jumps jumps_;
  analysis::ClockWindow clock_window_;
  analysis::Tracking tracking_;

  Metrics found_;
  std::vector<Event> events_;
  TrueTime grid_time_;
  std::uint64_t grid_index_ = 0;
  analysis::Recovery recovery_;
};

}  // namespace entrain
