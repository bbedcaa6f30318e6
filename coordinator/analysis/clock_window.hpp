// How far apart the virtual clocks are, and how fast they run, from `measure_from` to the end.
//
// The window is cut into equal parts, and the clocks are read at one random moment in each. So the figures
// depend neither on `sample` nor on the phase of any period. The maximum also takes in the moments at which
// peaks are likely: the window's ends, timeline entries, the end of each grace and, in a small network, every
// broadcast.
#pragma once

#include <optional>
#include <vector>

#include "coordinator/analysis/hop_errors.hpp"
#include "coordinator/analysis/jumps.hpp"

namespace entrain::analysis {

class ClockWindow {
 public:
  ClockWindow(const Plan& plan, const Population& population, Clocks& clocks, ClockHistory& history,
              const Jumps& jumps, Breaches& breaches);

  // When the next reading is due. Call read_next() before the population takes any later record.
  [[nodiscard]] TrueTime next() const { return next_; }
  void read_next();
  // Call this at a broadcast, or at another moment at which the error may be at a peak.
  void on_peak(TrueTime time) {
    if (time >= peaks_from_) read(time, Purpose::peak);
  }
  // Call this when an agent dies or comes to life.
  void on_regrouping(AgentIndex agent) {
    if (!last_clocks_.empty()) last_clocks_[agent] = NAN;
    hops_.on_regrouping();
  }
  [[nodiscard]] HopErrors& hops() { return hops_; }

  // Returns nothing if the run ends before the window begins, or has no clocks to synchronise.
  std::optional<ClockFigures> finish(TrueTime end);

 private:
  enum class Purpose { peak, edge, sample };
  struct Series {
    std::string_view family;  // of its figures
    std::vector<Reading> samples;
    Reading peak;

    [[nodiscard]] ErrorFigures figures() const;
  };

  void read(TrueTime time, Purpose purpose);
  void add(Series& series, TrueTime time, const Gap& gap, Purpose purpose);
  [[nodiscard]] Gap widest_link(TrueTime time) const;
  void follow_mean_clock(TrueTime time);

  const Plan& plan_;
  Clocks& clocks_;
  ClockHistory& history_;
  const Jumps& jumps_;
  Breaches& breaches_;
  std::vector<std::pair<TrueTime, Purpose>> schedule_;  // in reverse, so that the next is last
  TrueTime next_{kNever};
  TrueTime peaks_from_{kNever};
  Series spread_{"clock_error"};
  Series neighbours_{"neighbour_error"};
  Series from_leader_{"leader_error"};
  HopErrors hops_;

  std::vector<double> last_clocks_;  // at `last_time_`; NaN for those whose gain since then is no drift
  TrueTime last_time_;
  double gained_ = 0;  // the seconds that the mean clock has gained on true time
  double span_ = 0;    // the true seconds over which that gain was measured
};

}  // namespace entrain::analysis
