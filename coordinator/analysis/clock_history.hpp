// The clock error over the whole run, and the times that follow from it: settling, recovery and holdover.
//
// The clocks are read some hundreds of times, and most densely after the start and after each timeline entry.
// A time that is measured from an entry is then good to about 5%, and does not depend on `sample`.
//
// The error is *calm* where it keeps a level (trend.hpp) that it came down to, or that is only noise. Unless
// the scenario has a `clock_band`, the first calm level sets the band for every later entry. So a second
// fault is not judged by the error that the first one left.
#pragma once

#include <optional>
#include <vector>

#include "agent/random/random.hpp"
#include "coordinator/analysis/clocks.hpp"
#include "coordinator/analysis/trend.hpp"

namespace entrain::analysis {

class ClockHistory {
 public:
  ClockHistory(const Plan& plan, Clocks& clocks);

  // When the next reading is due. Call read_next() before the population takes any later record.
  [[nodiscard]] TrueTime next() const { return next_; }
  void read_next();
  void read(TrueTime time);
  // Takes a reading now if one of these errors, which another reading has found, has just left `clock_band`.
  void on_glimpse(TrueTime time, double error, double leader_error);
  void on_death(AgentIndex agent, TrueTime time);

  // The median error in the later half of the run so far.
  [[nodiscard]] double usual() const;
  [[nodiscard]] double first_error() const { return errors_.empty() ? 0 : errors_.front().error; }
  // The first calm level, if there was one.
  [[nodiscard]] std::optional<double> calm() const;
  [[nodiscard]] std::optional<double> settling_time() const;
  // For each timeline entry, the seconds until the error was back within the band for good.
  [[nodiscard]] std::vector<std::optional<double>> recoveries() const;
  // The seconds that the clocks held the leader's time, and the agent that lost it first.
  [[nodiscard]] std::optional<Breach> holdover() const;

 private:
  // The readings from one entry to the next. A run with n entries has n + 1 stretches, of which some may be
  // empty.
  [[nodiscard]] std::span<const Reading> stretch(std::size_t index) const;
  [[nodiscard]] std::optional<double> calm_level_of(std::span<const Reading> readings) const;
  [[nodiscard]] double band_about(double level) const;

  const Plan& plan_;
  Clocks& clocks_;
  double longest_step_;  // seconds between two readings
  double shortest_step_;
  Random random_{0, "history"};
  TrueTime next_;
  std::vector<Reading> errors_;
  std::vector<Reading> leader_errors_;
  std::vector<AgentIndex> farthest_;  // from the leader, for each of those
  std::optional<TrueTime> leader_died_;
};

}  // namespace entrain::analysis
