// The numbers in a summary. `expect:` may bound any of them, and a sweep's front may weigh any two.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <string_view>
#include <vector>

namespace entrain {

inline constexpr double kDay = 86'400;  // seconds

struct FigureKind {
  enum class Form { number, count, signed_number, gain };
  enum class Group { clocks, settling, speed, energy, values, packets, timing };  // in the order of a report
  std::string_view name;                                                          // dotted
  std::string_view unit;
  Group group;
  std::string_view label;  // in a report
  std::string_view help;
  Form form = Form::number;

  [[nodiscard]] bool is_timing() const { return group == Group::timing; }  // only a live run has these
  // What a bound applies to.
  [[nodiscard]] double size(double value) const {
    return form == Form::signed_number ? std::abs(value) : value;
  }
  // Tables for people give a lifetime in days. Files have it in seconds, like every other time.
  [[nodiscard]] std::string_view shown_unit() const { return name == "lifetime" ? "days" : unit; }
  [[nodiscard]] double shown(double value) const { return name == "lifetime" ? value / kDay : value; }
  // Lower is better.
  [[nodiscard]] double cost(double value) const { return form == Form::gain ? -value : size(value); }
};

// The summary, sweeps, `expect`, `tune`, the report, the reference page and `entrain explain` all use this
// table. It is in the order of a sweep's columns, so a new figure goes last. figures() in analysis/ gives the
// values.
inline constexpr auto kFigures = [] {
  using enum FigureKind::Form;
  using enum FigureKind::Group;
  return std::to_array<FigureKind>({
      {"t_con", "s", speed, "Convergence time",
       "When the law's own Lyapunov function, or else V1, first falls to 1% of its start."},
      {"t_con_v1", "s", speed, "Convergence time by V₁", "When V1 first falls to 1%, whatever the law."},
      {"n_e", "", speed, "Broadcasts to converge", "The broadcasts up to `t_con`.", count},
      {"n_e_v1", "", speed, "Broadcasts to converge by V₁", "The broadcasts up to `t_con_v1`.", count},
      {"h2", "", speed, "H₂ norm, squared", "The integral of twice V1 over the run."},
      {"energy_paper", "mJ", energy, "Energy by the paper's formula",
       "The paper's measure of energy, up to `t_con`."},
      {"energy_radio", "J", energy, "Radio energy",
       "What all the radios used. On a shared channel it includes listening and sleep."},
      {"energy_idle", "J", energy, "Idle energy", "What all the agents used apart from their radios."},
      {"lifetime", "s", energy, "Lifetime",
       "When the first battery would be empty, at this run's mean power.", gain},
      {"limit", "", values, "Predicted value",
       "The common value that ideal links and constant rates would give."},
      {"broadcasts", "", energy, "Broadcasts in all", "The broadcasts of the whole run.", count},
      {"final_mean", "", values, "Common value", "The mean of the agents' values at the end."},
      {"final_error", "", values, "Final error", "The distance between `final_mean` and `limit`."},
      {"final_spread", "", values, "Final spread", "The highest value minus the lowest, at the end."},
      {"clock_spread", "s", values, "Clock spread",
       "The latest virtual clock minus the earliest, at the end."},
      {"recovery", "s", values, "Recovery time",
       "The time from the last timeline entry until the spread is back within 1% of its widest."},
      {"clock_recovery", "s", values, "Clock recovery time",
       "The time from the last timeline entry until the clock error is back within `clock_band`."},
      {"packets.sent", "", packets, "Packets sent", "One for each listener in range of each broadcast.",
       count},
      {"packets.duplicated", "", packets, "Packets duplicated", "The extra copies that links made.", count},
      {"packets.delivered", "", packets, "Packets delivered", "The packets that an agent took in.", count},
      {"packets.dropped", "", packets, "Packets dropped",
       "The packets that were lost, or sent to a dead or paused agent.", count},
      {"packets.rejected", "", packets, "Packets rejected", "The packets that arrived and were ignored.",
       count},
      {"timing.startup", "s", timing, "Start-up",
       "The real time until all agents had joined and all links were checked."},
      {"timing.lateness_p50", "s", timing, "Timer lateness, median",
       "How late the median timer fired, in real time."},
      {"timing.lateness_p99", "s", timing, "Timer lateness, 99th percentile",
       "The lateness that 1% of the timers exceeded."},
      {"timing.latency_p50", "s", timing, "Packet latency, median",
       "The median real time from a broadcast until a process read it."},
      {"timing.latency_p99", "s", timing, "Packet latency, 99th percentile",
       "The latency that 1% of the packets exceeded."},
      {"timing.clock_uncertainty", "s", timing, "Clock uncertainty",
       "How far the hosts' clocks may be from each other."},
      {"t_settle", "s", settling, "Settling time",
       "When V1 falls to 1% of its start and stays there. Compare laws by this."},
      {"n_settle", "", settling, "Broadcasts to settle", "The broadcasts up to `t_settle`.", count},
      {"clock_error.mean", "s", clocks, "Clock error",
       "The latest virtual clock minus the earliest, on average from `measure_from` on."},
      {"clock_error.p99", "s", clocks, "Clock error, 99th percentile",
       "The clock error that is exceeded 1% of the time."},
      {"clock_error.max", "s", clocks, "Clock error, largest",
       "The largest clock error from `measure_from` on."},
      {"neighbour_error.mean", "s", clocks, "Neighbour error",
       "The largest gap between two linked clocks, on average over time."},
      {"neighbour_error.p99", "s", clocks, "Neighbour error, 99th percentile",
       "The neighbour error that is exceeded 1% of the time."},
      {"neighbour_error.max", "s", clocks, "Neighbour error, largest",
       "The largest neighbour error from `measure_from` on."},
      {"clock_drift", "ppm", clocks, "Clock drift",
       "How much faster than true time the mean virtual clock runs.", signed_number},
      {"messages_per_hour", "", clocks, "Messages an hour",
       "The broadcasts of one agent in an hour, over the whole run."},
      {"timeouts", "", values, "Timeouts", "How often an agent gave a silent neighbour up.", count},
      {"timing.lateness_max", "s", timing, "Timer lateness, largest", "How late the latest timer fired."},
      {"packets.collided", "", packets, "Packets collided",
       "The dropped packets that were lost to interference.", count},
      {"packets.channel_busy", "", packets, "Packets given up",
       "The dropped packets that were never sent, since the channel was busy.", count},
      {"radio_on", "", energy, "Radio on",
       "The share of the time that the radios of a shared channel were awake."},
      {"timing.overdue", "", timing, "Overdue packets",
       "In an exact run, the packets that came too late to be exact.", count},
      {"clock_settle", "s", clocks, "Clock settling time",
       "When the clock error first comes down to the level that it then keeps. It is null if the error is "
       "still falling, or rising, at the end."},
      {"leader_error.mean", "s", clocks, "Leader error",
       "How far the farthest clock is from the first leader's own clock, on average from `measure_from` on."},
      {"leader_error.p99", "s", clocks, "Leader error, 99th percentile",
       "The leader error that is exceeded 1% of the time."},
      {"leader_error.max", "s", clocks, "Leader error, largest",
       "The largest leader error from `measure_from` on."},
      {"holdover", "s", clocks, "Holdover",
       "The time from the first leader's death until the leader error passes `clock_band`, or until the end.",
       gain},
      {"clock_jump", "s", clocks, "Largest jump",
       "The largest step, either way, that any virtual clock took from `measure_from` on."},
      {"min_gap", "s", energy, "Shortest gap", "The shortest time between two broadcasts of one agent.",
       gain},
      {"tracking_error.mean", "", values, "Tracking error",
       "How far the farthest agent is from `reference`, on average from `measure_from` on."},
      {"tracking_error.max", "", values, "Tracking error, largest",
       "The largest tracking error from `measure_from` on."},
  });
}();

// A figure's place in kFigures. A misspelt name does not compile.
struct FigureName {
  std::size_t index;

  consteval FigureName(const char* name) : index(0) {
    while (kFigures.at(index).name != name) ++index;
  }
  explicit constexpr FigureName(std::size_t place) : index(place) {}
  // For a name that is known to be one.
  static FigureName called(std::string_view name) {
    return FigureName(
        static_cast<std::size_t>(std::ranges::find(kFigures, name, &FigureKind::name) - kFigures.begin()));
  }

  [[nodiscard]] const FigureKind* operator->() const { return &kFigures.at(index); }
  bool operator==(const FigureName&) const = default;
};

// In the order in which they are shown.
inline auto figures_by_group() {
  auto figures = kFigures;
  std::ranges::stable_sort(figures, {}, &FigureKind::group);
  return figures;
}

// One run's values.
class Figures {
 public:
  [[nodiscard]] std::optional<double> operator[](FigureName name) const {
    return name.index < values_.size() && std::isfinite(values_[name.index])
               ? std::optional(values_[name.index])
               : std::nullopt;
  }
  void set(FigureName name, std::optional<double> value) {
    values_.resize(kFigures.size(), NAN);
    values_[name.index] = value.value_or(NAN);
  }

 private:
  std::vector<double> values_;  // empty until one is set, since a sweep holds a million of these
};

// The figures that a run has, whether or not it reached them.
inline std::vector<FigureName> figures_of_run(bool live) {
  std::vector<FigureName> names;
  for (std::size_t index = 0; index < kFigures.size(); ++index) {
    if (live || !kFigures.at(index).is_timing()) names.emplace_back(index);
  }
  return names;
}

}  // namespace entrain
