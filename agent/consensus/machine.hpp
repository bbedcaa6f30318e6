// The state machine behind entrain::Agent; agent.hpp shows how it is driven. Entrain's own drivers hold it by
// value and also read its trajectory.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "agent/consensus/decision.hpp"
#include "agent/consensus/ledger.hpp"
#include "agent/consensus/pace.hpp"
#include "agent/consensus/prefetch.hpp"
#include "agent/consensus/rate_estimator.hpp"
#include "agent/consensus/trajectory.hpp"
#include "agent/consensus/wave_memory.hpp"
#include "entrain/agent.hpp"

namespace entrain {

// Seconds within which two things happen together.
inline constexpr double kInstant = 1e-9;
// The relative error that a few operations on doubles can leave.
inline constexpr double kRounding = 8 * std::numeric_limits<double>::epsilon();
// An agent whose state passes this has diverged, and holds still so that every figure stays finite.
inline constexpr double kLargestValue = 1e100;

// Whether a message's numbers are finite, and small enough to square.
bool is_sane(const Message& message);

class Machine {
 public:
  explicit Machine(const AgentConfig& config);

  [[nodiscard]] Message beacon(LocalTime now) const;
  void start(LocalTime now);
  // Costs the same whatever the number of neighbours.
  bool receive(std::size_t slot, const Message& message, LocalTime arrival);
  // Does at `now` whatever falls due up to `horizon`.
  std::optional<Broadcast> decide(LocalTime now, LocalTime horizon);
  // Someone sets the clock's reading. Timers and timestamps use the counter under it, which cannot be set.
  void step_clock(LocalTime now, double seconds);

  // For an agent that is paused, and so can neither speak nor hear. Its state keeps its slope until
  // runs_out_at(), when it would leave the values that it has seen; hold() stops it there until release().
  [[nodiscard]] LocalTime runs_out_at();
  void hold(LocalTime now);
  void release(LocalTime now);

  // From now on, decisions() collects what was decided and why. The caller empties it.
  void explain() { decisions_ = std::make_unique<std::vector<Decision>>(); }
  [[nodiscard]] std::vector<Decision>* decisions() const { return decisions_.get(); }

  [[nodiscard]] LocalTime deadline() const { return deadline_; }
  [[nodiscard]] const Trajectory& trajectory() const { return state_; }
  [[nodiscard]] ClockRule clock_rule() const { return clock_rule_; }
  [[nodiscard]] std::size_t neighbours() const { return neighbours_.size(); }
  [[nodiscard]] std::uint64_t timeouts() const { return timeouts_; }

  // What receive() will need beyond this object.
  void prefetch_neighbour(std::size_t slot) const {
    prefetch(&neighbours_[slot], sizeof(Neighbour));
    prefetch(law_.get(), 32);
    if (!estimators_.empty()) prefetch(&estimators_[slot], sizeof(RateEstimator));
  }
  // What broadcast() will need.
  void prefetch_neighbours() const {
    if (!neighbours_.empty())
      prefetch(neighbours_.data(), std::min<std::size_t>(neighbours_.size(), 8) * sizeof(Neighbour));
  }

 private:
  struct Neighbour {
    double weight = 0;
    double assumed_delay = 0;
    double ratio = 1;  // r_ij
    double gap = 0;    // g_ij, as it stands in the sums
    LocalTime heard_at;
    double next_pair = -kNever;  // the remote time from which the estimator wants a packet
    // While it is left out of the sums: pull_integral() at the time up to which the pull is accounted for.
    double left_out = NAN;
    double slip = 0;          // what a wrong r_ij, and leaving it out, have cost since its last steady pair
    double steady_value = 0;  // its value at that pair
    // From its last message:
    LocalTime arrival;
    double value = 0;
    double remote_time = -kNever;
    double integral = 0;
    std::uint64_t sequence = 0;
    std::uint32_t incarnation = 0;
    bool known = false;    // heard in this life of its
    bool heard = false;    // since the last timeout
    bool counted = false;  // heard, and its rate is known
  };

  [[nodiscard]] LawView view() const;
  [[nodiscard]] double gap_to(const Neighbour& neighbour) const;
  void advance(LocalTime now);
  void estimate_rate(std::size_t slot, const Message& message, LocalTime arrival);
  [[nodiscard]] double own_integral() const;
  [[nodiscard]] double pull_integral(const Neighbour& neighbour) const;
  void account(std::size_t slot, const Message& message, LocalTime arrival);
  void repair(std::size_t slot, const Message& message);
  void pay();
  void pass_on_arrears();
  void steer(std::size_t slot, const Message& message, LocalTime arrival);
  void apply_window_rule(Wave wave, LocalTime arrival);
  void update_gap(Neighbour& neighbour);
  void recompute_sums();
  void update_control();
  void drop_silent_neighbours(LocalTime horizon);
  void ask_law();
  void update_deadline();
  Broadcast broadcast(Cause cause);
  void note(Decision::Kind kind, std::size_t slot, double amount);

  // What every message touches comes first.
  Trajectory state_;
  double error_ = 0;            // e_i, kept apart from x_i so that it stays exact when it is tiny
  double broadcast_value_ = 0;  // x-hat_i
  double gap_sum_ = 0;          // sum of w_ij g_ij
  double square_sum_ = 0;       // sum of w_ij g_ij^2
  double square_peak_ = 0;      // its largest value since the sums were last recomputed
  double degree_ = 0;           // d_i
  double window_ = 0;           // epsilon_i
  LocalTime started_at_;
  LocalTime last_broadcast_;
  LocalTime threshold_at_{kNever};
  LocalTime expiry_check_{kNever};  // no neighbour times out before this
  LocalTime deadline_{kNever};
  std::optional<Wave> threshold_wave_;  // of the message that made the threshold due
  std::optional<Wave> answering_;       // the wave that a waiting rebroadcast carries
  std::uint32_t rebroadcasts_ = 0;      // in a row
  ClockRule clock_rule_;
  bool started_ = false;
  bool announce_ = false;  // a restarted agent sends its first heartbeat at once
  Protocol protocol_;
  std::unique_ptr<TriggerLaw> law_;
  std::vector<Neighbour> neighbours_;
  std::vector<RateEstimator> estimators_;  // one for each neighbour, or none in `average`
  Ledger ledger_;
  std::unique_ptr<std::vector<Decision>> decisions_;
  std::vector<Pace> paces_;  // one for each neighbour in `average` with repair, or none

  std::uint32_t id_;
  std::uint32_t incarnation_;
  std::uint64_t sequence_ = 0;
  double integral_ = 0;    // S_i at the last broadcast
  double held_slope_ = 0;  // the control that a held state does not follow
  LocalTime held_at_;
  std::uint64_t timeouts_ = 0;
  WaveMemory waves_;
};

}  // namespace entrain
