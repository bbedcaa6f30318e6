// The paper's agent: the state machine behind entrain::Agent, whose header shows how it is driven.
//
// This class moves the state and decides when to broadcast. Control sums the gaps, and the law says when the
// error is too large. Waves decides on rebroadcasts, and Liveness drops silent neighbours. Accounts repairs
// the effect of lost or late messages. In the clock problem, Timekeeper follows the neighbours' clocks.
#pragma once

#include <memory>
#include <optional>

#include "agent/consensus/accounts.hpp"
#include "agent/consensus/control.hpp"
#include "agent/consensus/fast_start.hpp"
#include "agent/consensus/formula/formula.hpp"
#include "agent/consensus/liveness.hpp"
#include "agent/consensus/neighbourhood.hpp"
#include "agent/consensus/software.hpp"
#include "agent/consensus/timekeeping/timekeeper.hpp"
#include "agent/consensus/waves.hpp"

namespace entrain {

// Whether a message's numbers are finite, and small enough to square.
bool is_sane(const Message& message);

// What a scenario can ask of the paper's agent beyond its AgentConfig.
struct MachineOptions {
  FastStart fast_start;
  double every = 0;  // local seconds between the checks of a sampled law; 0 for always
  // Where neighbours come and go, this is d_i: the most that those in range ever weigh together.
  double peak_degree = 0;
  std::shared_ptr<const Formula> formula;  // if that is the law
  TimekeeperOptions timekeeper;
  Neighbourhood memory;  // lent storage for the neighbours; if empty, the machine allocates its own
};

class Machine final : public Software {
 public:
  using LawMaker = std::function<std::unique_ptr<TriggerLaw>(LawSetup)>;

  // A leader is an agent without neighbours. `leader` only marks it as the root.
  Machine(const AgentConfig& config, const LawMaker& make, const MachineOptions& options = {},
          bool leader = false);

  [[nodiscard]] std::optional<Message> beacon(LocalTime now) const override;
  void start(LocalTime now) override;
  // Costs the same whatever the number of neighbours.
  bool receive(std::size_t slot, const Frame& frame, LocalTime arrival) override;
  bool receive_late(std::size_t slot, const Frame& frame, LocalTime arrival, LocalTime now) override;
  std::optional<Transmission> decide(LocalTime now, LocalTime horizon) override;
  void step_clock(LocalTime now, double seconds) override;

  // When the state would leave the values that it has seen.
  [[nodiscard]] LocalTime runs_out_at() override;
  void hold(LocalTime now) override;
  void release(LocalTime now) override;
  void meet(std::size_t slot, LocalTime now) override;
  void part(std::size_t slot, LocalTime now) override;
  void reweigh(std::size_t slot, double weight, double degree, LocalTime now) override;
  [[nodiscard]] std::uint64_t timeouts() const override { return liveness_.timeouts(); }

  [[nodiscard]] std::size_t neighbours() const { return neighbours_.size(); }
  [[nodiscard]] const TriggerLaw& law() const { return *law_; }

 private:
  [[nodiscard]] LawView view() const;
  [[nodiscard]] Accounts::Moment moment();
  [[nodiscard]] FastStartLaw& fast_law() { return static_cast<FastStartLaw&>(*law_); }
  void take_neighbours(const AgentConfig& config, const MachineOptions& options);
  void advance(LocalTime now);
  bool is_news(const Accounts::News& news);
  void count_if_rate_known(std::size_t slot, bool neighbour_lacks_rate);
  void take_rate(const Neighbour& source);
  void steer(const Accounts::News& news);
  void take_clock_if_older(const Message& message, double behind);
  bool may_put_off_payment();
  void pay();
  void follow_control();
  void drop_silent_neighbours(LocalTime horizon);
  void change_speed(double factor);
  void end_fast_start();
  void ask_law();
  [[nodiscard]] bool is_overdue() const;
  void set_window();
  void update_deadline();
  std::optional<Cause> reason_to_speak(LocalTime horizon);
  void broadcast(Cause cause, Message& message);

  // What every message touches comes first.
  bool started_ = false;
  bool announce_ = false;       // a heartbeat is due at once, after a restart or a meeting
  bool lacks_rate_ = false;     // as in Message
  bool fast_ = false;           // whether it has a fast start, and so a FastStartLaw
  double error_ = 0;            // e_i, kept apart from x_i so that it stays exact when it is tiny
  double broadcast_value_ = 0;  // x-hat_i
  Control control_;
  LocalTime started_at_;
  LocalTime last_broadcast_;
  LocalTime threshold_at_{kNever};
  LocalTime fast_until_{kNever};  // kNever outside a fast start
  double booted_at_ = -kNever;    // as in Message
  double every_;
  double min_interval_;
  double heartbeat_;
  Liveness liveness_;
  std::unique_ptr<TriggerLaw> law_;
  std::span<Neighbour> neighbours_;
  std::optional<Timekeeper> timekeeper_;  // in the clock problem
  Accounts accounts_;
  Waves waves_;

  std::unique_ptr<OwnNeighbourhood> own_memory_;
  std::uint32_t id_;
  std::uint32_t incarnation_;
  std::uint64_t sequence_ = 0;
  double held_slope_ = 0;  // the control that a held state does not follow
  LocalTime held_at_;
};

}  // namespace entrain
