// How far apart the virtual clocks are, and how fast they run, from `measure_from` to the end.
//
// The window is cut into equal parts, and the clocks are read at one random moment in each. So the figures
// depend neither on `sample` nor on the phase of any period. The maximum also takes in the moments at which
// peaks are likely: the window's ends, timeline entries and, in a small network, every broadcast.
#pragma once

#include <optional>
#include <set>
#include <vector>

#include "coordinator/analysis/outcome.hpp"
#include "coordinator/analysis/population.hpp"
#include "coordinator/topology/paths.hpp"

namespace entrain::analysis {

// Measures each clock's error against its root's clock, grouped by the number of hops between the two.
//
// A root is any live agent that claims to be one at that moment. If there are several, each agent is compared
// with the nearest. Hops are the shortest path through live agents, whichever way the messages really went.
class HopErrors {
 public:
  explicit HopErrors(const topology::Network& network) : network_(network) {}

  void set_root(AgentIndex agent, bool root);
  // Call this when an agent has died or come to life.
  void on_regrouping() { descents_.clear(); }
  // Adds one sample: every agent's clock at the same moment, with NaN for a dead agent.
  void add(std::span<const double> clocks);

  [[nodiscard]] std::vector<AgentIndex> roots() const { return {roots_.begin(), roots_.end()}; }
  // Returns one row for each number of hops, starting at 1. The list is empty if there never was a root.
  [[nodiscard]] std::vector<HopError> figures() const;

 private:
  const topology::Network& network_;
  std::set<AgentIndex> roots_;
  std::vector<topology::Descent> descents_;  // each agent's root and hops; empty when out of date
  std::vector<HopError> sums_;  // totals for each number of hops, which figures() turns into means
  double moments_ = 0;
};

class ClockWindow {
 public:
  explicit ClockWindow(const Plan& plan);

  // Takes the readings that are due before `time`. Call this before storing any later record.
  void advance(const Population& population, TrueTime time) {
    while (next_ < time) read_next(population);
  }
  void on_broadcast(const Population& population, TrueTime time) {
    if (time >= peaks_from_) read(population, time, Purpose::peak);
  }
  void on_death(AgentIndex agent) {
    if (!last_clocks_.empty()) last_clocks_[agent] = NAN;
    hops_.on_regrouping();
  }
  [[nodiscard]] HopErrors& hops() { return hops_; }

  // Returns nothing if the run ends before the window begins, or has no clocks to synchronise.
  std::optional<ClockFigures> finish(const Population& population, TrueTime end);

 private:
  enum class Purpose { peak, edge, sample };
  struct Series {
    std::vector<double> samples;
    double peak = 0;

    [[nodiscard]] ErrorFigures figures() const;
  };

  void read_next(const Population& population);
  void read(const Population& population, TrueTime time, Purpose purpose);
  [[nodiscard]] double widest_link(TrueTime time) const;
  void follow_mean_clock(TrueTime time);
  [[nodiscard]] bool is_growing() const;

  const Model& model_;
  std::vector<std::pair<TrueTime, Purpose>> schedule_;  // in reverse, so that the next is last
  TrueTime next_{kNever};
  TrueTime peaks_from_{kNever};
  std::vector<double> clocks_;  // at the latest reading; NaN for the dead
  Series spread_;
  Series neighbours_;
  HopErrors hops_;

  std::vector<double> last_clocks_;  // at `last_time_`; NaN for those that have died since
  TrueTime last_time_;
  double gained_ = 0;  // the seconds that the mean clock has gained on true time
  double span_ = 0;    // the true seconds over which that gain was measured
};

}  // namespace entrain::analysis
