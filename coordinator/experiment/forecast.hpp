// How long a run will take and how large its results will be, from its plan and then from its pace.
#pragma once

#include <chrono>

#include "coordinator/experiment/experiment.hpp"

namespace entrain::experiment {

// Such as "40 s" or "2.5 h".
std::string rounded_time(double seconds);

// Gives `large_output` if the samples, periods and heartbeats alone call for it.
std::optional<Warning> large_output(const Plan& plan);

class Forecast {
 public:
  // Warns `observer` of a large output once, at the start or when the pace shows it. The plan and the
  // observer must outlive this.
  Forecast(const Plan& plan, std::filesystem::path folder, const Observer& observer);

  // Returns the end of the progress line, such as ", about 5 min left, 2.1 GB in all".
  const std::string& at(TrueTime now);
  // Adds the warning to the outcome, if the results are large or the run was interrupted.
  void conclude(Outcome& outcome) const;

 private:
  using Clock = std::chrono::steady_clock;
  struct Mark {
    Clock::time_point real;
    TrueTime time;
    double bytes = 0;
  };

  const Plan& plan_;
  std::filesystem::path folder_;
  const Observer& observer_;
  std::optional<Warning> warning_;
  std::optional<Mark> first_;
  // A run is busiest at its start, so the pace is taken from `older_` on, which leaves the first quarter out.
  Mark older_;
  Mark newer_;
  Clock::time_point next_look_;
  std::string text_;
};

}  // namespace entrain::experiment
