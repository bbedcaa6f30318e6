// Turns records, in order of time, into metrics and samples. It keeps one record for each agent and no
// history.
#pragma once

#include <optional>
#include <vector>

#include "coordinator/analysis/crossing.hpp"
#include "coordinator/analysis/outcome.hpp"
#include "coordinator/analysis/population.hpp"
#include "coordinator/analysis/recovery.hpp"

namespace entrain {

struct AgentSample {
  double x = 0;
  double y = 0;
  double local_time = 0;
  double virtual_time = 0;
};

struct NetworkSample {
  AgentIndex live = 0;
  double v1 = 0;
  double v2 = 0;
  double v_lambda = 0;
  double y_mean = 0;
  double y_min = kNever;
  double y_max = -kNever;
  double clock_min = kNever;
  double clock_max = -kNever;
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

class Analysis final : public Recorder {
 public:
  // `sink` may be null.
  Analysis(const Plan& plan, SeriesSink* sink);

  // A record from before the last one counts from the last one's time.
  void on_state(AgentIndex agent, const StateRecord& record) override;
  void on_broadcast(AgentIndex agent, const BroadcastRecord& record) override;

  void prefetch_agent(AgentIndex agent) const {
    population_.prefetch_record(agent);
    prefetch(&degree_[agent], sizeof(double));
  }

  // The metrics as they stand at the last record, and at the end of the run.
  [[nodiscard]] Metrics metrics() const;
  Metrics finish(TrueTime end);

 private:
  void advance(TrueTime time);
  void integrate(TrueTime time);
  [[nodiscard]] NetworkSample measure(TrueTime time, SeriesSink* sink) const;
  void sample(TrueTime time, bool on_grid);
  void schedule_sample();

  const Plan& plan_;
  SeriesSink* sink_;
  analysis::Population population_;
  analysis::Moments moments_;
  TrueTime now_;
  TrueTime next_sample_{kNever};
  double h2_ = 0;
  std::uint64_t broadcasts_ = 0;

  // Until both crossings are found:
  analysis::Crossing own_;
  analysis::Crossing v1_;
  bool converging_ = true;
  std::vector<double> degree_;
  double weighted_slope_squares_ = 0;
  double paper_power_ = 0;  // mW

  Metrics found_;
  TrueTime grid_time_;
  std::uint64_t grid_index_ = 0;
  std::size_t entries_sampled_ = 0;
  analysis::Recovery recovery_;
  analysis::Recovery clock_recovery_;
};

}  // namespace entrain
