// The numbers of one agent of a system, and how they move. This class does not know when to broadcast.
//
// The model. The agent holds its states, its hidden states, a copy of its own last broadcast, and a copy of
// each neighbour's. `u` and `q` are sums over the copies. With `between` the copies move too, and all of
// these numbers are integrated together. Without it, the copies and the sums change only with a message.
//
// A *leg* is one Runge-Kutta step. plan() works out where a leg would end, and commit() goes there. Nothing
// is allocated after the constructor, except for a payload and the text of a failure.
#pragma once

#include "agent/algorithms/system/accuracy.hpp"
#include "agent/algorithms/system/compiled.hpp"
#include "agent/algorithms/system/runge_kutta.hpp"
#include "agent/random/random.hpp"

namespace entrain {

class Dynamics {
 public:
  // In local seconds.
  struct Moment {
    double age = 0;      // t
    double silence = 0;  // s
  };
  struct Trigger {
    double error = 0;  // e, or 0 if that is only rounding error
    double threshold = 0;
  };

  Dynamics(std::shared_ptr<const CompiledSystem> system, const AlgorithmSetup& setup);

  // `initial` has the states and then the hidden states.
  void start(std::span<const Line> initial);
  // Draws the noise of the step with this number.
  void draw_noise(std::uint64_t step);

  // Works out the leg that lasts `seconds`. A leg that goes wrong fails only when it is committed.
  void plan(Moment now, double seconds);
  // Moves to the end of the planned leg. Throws std::runtime_error if the step is too long, if the system has
  // diverged, or if a formula gives no number. No other member but the two below may be called between plan()
  // and this.
  void commit();
  // A state or a hidden state, now and at the end of the planned leg.
  [[nodiscard]] double state(std::size_t index) const { return point_[index]; }
  [[nodiscard]] double planned(std::size_t index) const { return (is_sound_ ? next_ : point_)[index]; }

  // These two throw std::runtime_error if a formula gives no number.
  Trigger trigger(Moment now);
  // Returns the payload, and resets the agent's own copy.
  std::string broadcast(Moment now);

  // What is left of the threshold in the far future, when all states and gaps are 0. It may be no number.
  double threshold_floor();

  // Takes a broadcast that was made `seconds_ago`. Returns false if the payload is not one of this system's.
  bool hear(std::size_t neighbour, std::string_view payload, Moment now, double seconds_ago);
  // Leaves the neighbour out of the sums until it is heard again.
  void forget(std::size_t neighbour);
  [[nodiscard]] bool knows(std::size_t neighbour) const { return neighbours_[neighbour].is_known; }
  void set_weight(std::size_t neighbour, double weight);
  void set_degree(double degree) { registers_[system_->degree] = degree; }

 private:
  // A state beyond this has diverged. Its slope is then still within what the host accepts.
  static constexpr double kLargestState = 1e80;
  static bool is_state(double number) { return std::abs(number) < kLargestState; }

  struct Peer {
    double weight = 0;
    bool is_known = false;
  };

  // A neighbour that counts in the sums.
  struct Term {
    std::size_t copy = 0;  // where its copy begins, from the beginning of the agent's own
    double weight = 0;
    double gap = 0;  // room for trim_gaps(), for one state at a time
  };

  [[nodiscard]] std::span<const double> moving() const { return {point_.data(), moving_}; }
  [[nodiscard]] auto field() {
    return [this](double ahead, const double* point, double* slopes) { differentiate(ahead, point, slopes); };
  }
  void differentiate(double ahead, const double* point, double* slopes);
  void differentiate_copies(double ahead, const double* point, double* slopes);
  void differentiate_own(double ahead, const double* point, double* slopes);
  void carry(double age, const double* copy, double* slopes);
  void load(Moment moment, const double* point);
  void load_states(Moment moment, const double* point);
  void load_errors(const double* point);
  void list_terms();
  void sum_gaps(const double* copies);
  void trim_gaps(const double* own);
  void run(const Program& program, double* results);

  // These are in failures.cpp.
  void check_leg();
  void refuse_if_stiff(RungeKutta::Mode mode, double seconds);
  RungeKutta::Mode fastest_mode();
  void hold_switches(double ahead, const double* point);
  Trial try_step(double step, std::span<const double> point, double ahead);
  [[nodiscard]] std::string remedy(double step);
  [[noreturn]] void explain_failure();
  [[nodiscard]] std::string no_number(const std::string& what, const Formula& formula) const;

  std::shared_ptr<const CompiledSystem> system_;
  std::size_t states_;  // how many are broadcast
  std::size_t own_;     // how many states and hidden states there are
  bool carries_;        // whether the copies move
  bool is_exact_;       // whether the integration has no error, so that it needs no check
  std::vector<Peer> neighbours_;
  std::vector<Term> terms_;
  std::vector<double> point_;  // the states, the hidden states, the own copy, and each neighbour's copy
  std::size_t moving_;         // how many of those are integrated
  std::vector<double> registers_;
  std::vector<Random> noises_;  // the stream of each of the system's noises
  bool sums_are_stale_ = true;
  RungeKutta method_;

  // The planned leg.
  Moment from_;
  double seconds_ = 0;
  std::vector<double> next_;  // like point_, at the leg's end
  bool is_sound_ = true;      // whether all of those numbers are within bounds

  // The rest serves the checks, and is not kept up to date if the integration is exact.
  double scale_ = 0;           // the largest size that any number in point_ has had
  std::vector<double> sizes_;  // the same for each state and hidden state
  AccuracyWatch accuracy_;
  std::vector<double> trial_points_;  // room for three points
  std::vector<double> switches_;      // the registers from which the held switches are read
  bool holds_switches_ = false;
};

}  // namespace entrain
