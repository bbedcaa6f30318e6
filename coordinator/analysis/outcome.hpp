// What a run came to, from either driver.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "agent/emulation/records.hpp"
#include "coordinator/scenario/plan.hpp"

namespace entrain {

// docs/results.md defines each.
struct Metrics {
  double end = 0;  // seconds of the scenario that were run
  std::optional<double> t_con;
  std::optional<double> t_con_v1;
  std::optional<std::uint64_t> n_e;
  std::optional<std::uint64_t> n_e_v1;
  double h2 = 0;
  std::optional<double> energy_paper;
  std::uint64_t broadcasts = 0;
  std::uint64_t rebroadcasts = 0;
  std::optional<double> final_mean;
  std::optional<double> final_spread;
  std::optional<double> clock_spread;
  std::vector<std::optional<double>> recovery;  // for each timeline entry
  std::vector<std::optional<double>> clock_recovery;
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

// In real seconds.
struct Timing {
  double speed = 1;
  std::optional<double> startup;
  std::optional<double> lateness_p50;
  std::optional<double> lateness_p99;
  std::optional<double> latency_p50;
  std::optional<double> latency_p99;
  double clock_uncertainty = 0;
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
  std::uint64_t lost_in_transit = 0;  // datagrams that were sent and never read
  std::vector<std::string> failures;
  std::vector<std::string> warnings;
  // Only from a live run:
  std::optional<Timing> timing;
  std::vector<Placement> placements;
  std::uint64_t refused_connections = 0;

  [[nodiscard]] Tally total() const;
};

struct Figure {
  std::string_view name;
  std::optional<double> value;
  bool is_count = false;
};

// In the order of kFigureNames. Those under "timing." are there for a live run only.
std::vector<Figure> figures(const Plan& plan, const Outcome& outcome);

struct Verdict {
  Expectation expectation;
  std::optional<double> value;
  bool met = false;
};

// Bounds on timing do not apply to a simulation, and are left out there.
std::vector<Verdict> judge(const Plan& plan, const Outcome& outcome);

// The plan's warnings, the driver's, and those that the metrics call for.
std::vector<std::string> all_warnings(const Plan& plan, const Outcome& outcome);

double idle_energy(const Plan& plan, AgentIndex agent, double end);
// Seconds until the agent's battery is empty at its mean power in this run.
std::optional<double> lifetime(const Plan& plan, const Outcome& outcome, AgentIndex agent);

}  // namespace entrain
