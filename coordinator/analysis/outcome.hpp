// What a run came to, from either driver.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "agent/emulation/records.hpp"
#include "coordinator/analysis/gap.hpp"
#include "coordinator/analysis/trend.hpp"

namespace entrain {

// In seconds.
struct ErrorFigures {
  double mean = 0;
  double p99 = 0;
  double max = 0;
};

// From `measure_from` on, in the unit of the values.
struct TrackingError {
  double mean = 0;
  double max = 0;
};

// The error of the clocks at one distance from the root, measured against the root's clock.
struct HopError {
  double agents = 0;  // on average
  double mean = 0;    // seconds
  double max = 0;
};

// From `measure_from` on.
struct ClockFigures {
  ErrorFigures error;
  ErrorFigures neighbour_error;
  std::optional<ErrorFigures> leader_error;
  double rate = 1;                         // of the mean virtual clock; NaN if `span` is 0
  double span = 0;                         // seconds over which that was measured
  std::vector<HopError> by_hops;           // from 1 hop on
  std::vector<analysis::Reading> samples;  // of the clock error, evenly spread over the time
  double peak_at = 0;                      // the time of `error.max`
  double jump = 0;
};

// Of the clocks over the whole run. All are in seconds; see clock_history.hpp.
struct ClockCourse {
  double noise = 0;            // the error that jitter and ticks alone can explain
  double first_error = 0;      // at time 0
  std::optional<double> calm;  // the first level at which the error was calm
  std::optional<double> settle;
  std::optional<double> holdover;
  Gap between_roots;  // at the end
};

// An agent left the network's time for that of a newcomer.
struct TimeJump {
  TrueTime time;
  AgentIndex agent = 0;
  AgentIndex newcomer = 0;
  TrueTime restarted;  // when the newcomer did
  double ahead = 0;    // seconds by which the newcomer's clock was ahead of the agent's
};

// A firmware's time fell back by more than any correction explains.
struct TimeFall {
  TrueTime time;
  AgentIndex agent = 0;
  double seconds = 0;
};

// A long run of one agent's broadcasts.
struct Lap {
  TrueTime from;
  AgentIndex agent = 0;
  double per_second = 0;
};

// One component of a vector, over the live agents.
struct ComponentFigures {
  double mean = 0;
  double spread = 0;
};

struct Event : BroadcastRecord {
  AgentIndex agent = 0;
};

// docs/results.md defines those without a comment.
struct Metrics {
  double end = 0;  // seconds of the scenario that were run
  std::optional<double> t_con;
  std::optional<double> t_con_v1;
  std::optional<std::uint64_t> n_e;
  std::optional<std::uint64_t> n_e_v1;
  std::optional<double> t_settle;
  std::optional<std::uint64_t> n_settle;
  std::optional<double> left_agreement;  // when V1 last rose above 1%
  double h2 = 0;
  std::optional<double> energy_paper;
  std::uint64_t broadcasts = 0;
  std::uint64_t rebroadcasts = 0;
  double initial_spread = 0;
  std::optional<double> final_mean;  // of the first component
  std::optional<double> final_spread;
  double final_v1 = 0;  // only if the algorithm does not keep the average
  std::optional<double> clock_spread;
  std::optional<double> final_limit;  // where ideal links would lead from the final states
  Interval inputs;                    // of y: the initial values, times every rate that a clock has had
  std::vector<ComponentFigures> components;  // at the end, if the value is a vector
  std::optional<ClockFigures> clocks;
  std::optional<TrackingError> tracking_error;
  ClockCourse course;
  std::optional<TimeJump> time_jump;  // the first
  std::optional<TimeFall> time_fall;  // the first
  std::optional<double> min_gap;
  Lap fastest_lap;
  std::optional<Lap> step_storm;  // the first time that an agent of a system sent at nearly every step
  bool had_root = false;
  std::vector<AgentIndex> roots;                // at the end
  std::vector<std::optional<Breach>> breaches;  // for each expectation
  std::vector<std::optional<double>> recovery;  // for each timeline entry
  std::vector<std::optional<double>> clock_recovery;
  std::vector<Event> events;  // by time, if the plan is exact
};

// One bin of the histograms of a live run, in real seconds.
struct TimingBin {
  double from = 0;
  double to = 0;
  std::uint64_t timers = 0;   // that fired this late
  std::uint64_t packets = 0;  // that took this long
};

// A host's monotonic clock against the coordinator's.
struct HostClock {
  std::string host;
  double offset = 0;
  double rate = 1;
  double uncertainty = 0;
};

// The longest that any agent left a timer or a packet waiting, in real seconds.
struct Stall {
  double seconds = 0;
  AgentIndex agent = 0;

  void add(double wait, AgentIndex by) {
    if (wait > seconds) *this = {wait, by};
  }
};

// How real processes are run.
struct RunMode {
  double speed = 1;       // scenario seconds in a real second; kNever for as fast as the machine allows
  bool exact = false;     // whether they must give the very events of the simulation
  bool pcap = false;      // whether their datagrams are captured
  bool lockstep = false;  // an exact run sets this, once it knows that all its agents can follow grants
};

// In real seconds.
struct Timing : RunMode {
  std::optional<double> startup;
  std::optional<double> lateness_p50;
  std::optional<double> lateness_p99;
  std::optional<double> lateness_max;
  std::optional<double> latency_p50;
  std::optional<double> latency_p99;
  double clock_uncertainty = 0;
  Stall stall;
  std::vector<HostClock> clocks;
  std::vector<TimingBin> histogram;
};

// An agent's last process.
struct Placement {
  std::uint32_t pid = 0;
  std::string host;
};

struct Outcome {
  bool complete = false;  // the run reached its end with every agent that it should have
  bool interrupted = false;
  Metrics metrics;
  std::vector<Tally> tallies;         // for each agent
  std::vector<RadioTally> radios;     // likewise, on a shared channel
  std::uint64_t lost_in_transit = 0;  // datagrams that were sent and never read
  std::vector<std::string> failures;
  std::vector<Warning> warnings;
  // Only from a live run:
  std::optional<Timing> timing;
  std::vector<Placement> placements;
  std::uint64_t refused_connections = 0;
  std::optional<bool> identical;  // to its twin, if it is exact

  [[nodiscard]] bool is_exact() const { return timing && timing->exact; }
  [[nodiscard]] Tally total() const;
  [[nodiscard]] RadioTally radio_total() const;
};

Figures figures(const Plan& plan, const Outcome& outcome);

double idle_energy(const Plan& plan, AgentIndex agent, double end);
// Seconds until the agent's battery is empty at its mean power in this run. An agent on mains has none.
std::optional<double> lifetime(const Plan& plan, const Outcome& outcome, AgentIndex agent);
// The agent with the shortest lifetime, of those that the timeline leaves alive.
std::optional<AgentIndex> first_empty(const Plan& plan, const Outcome& outcome);

}  // namespace entrain
