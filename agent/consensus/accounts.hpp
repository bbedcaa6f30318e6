// Finds what the state of the paper's agent is owed. ledger.hpp has the model, and pays.
//
// A neighbour should pull with w_ij (r_ij x-hat_j - x-hat_i) at every moment. These things upset that:
//
//   lost packets        the agent used an old x-hat_j      repair() sees that in S_j
//   a timeout           it used no pull at all             on_message() makes that up, from `left_out`
//   a pause             it stopped following its control   on_release()
//   a busy channel      it used an old x-hat_j meanwhile   on_wait()
//   a new neighbour     it had no x-hat_j yet              on_first_message()
//
// Nothing is booked without `repair`.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "agent/consensus/decision.hpp"
#include "agent/consensus/ledger.hpp"
#include "agent/consensus/neighbour.hpp"
#include "agent/consensus/pace.hpp"
#include "entrain/agent.hpp"

namespace entrain {

class Accounts {
 public:
  // Where the agent stands.
  struct Moment {
    LocalTime now;
    double age;      // seconds since the start
    double silence;  // seconds since the last broadcast
    double sent;     // x-hat_i
    DecisionLog& log;
  };
  // A message, before its neighbour's record has taken it in.
  struct News {
    std::size_t slot;
    const Message& message;
    LocalTime arrival;
  };

  explicit Accounts(const AgentConfig& config);

  void start(LocalTime now, double value) { integral_ = value * now.seconds; }
  void on_restart(std::size_t slot, Neighbour& neighbour);
  // Nothing more is made good for the time up to now.
  static void close(Neighbour& neighbour) { neighbour.left_out = NAN; }
  // A neighbour has come into range, and should pull from now on.
  void on_meeting(Neighbour& neighbour, const Moment& moment) const {
    if (repair_) neighbour.left_out = own_integral(moment);
  }
  // The message has waited for the channel from its `arrival` until now.
  void on_wait(const News& news, const Neighbour& neighbour, const Moment& moment);
  // Call time_message() before using a message or a beacon, and keep_message() after.
  void time_message(const News& news) {
    if (repair_ && repair_->paced)
      repair_->neighbours[news.slot].pace.add(news.message.local_time, news.arrival, repair_->noise);
  }
  void keep_message(const News& news) {
    if (repair_) repair_->neighbours[news.slot].integral = news.message.integral;
  }
  // Compares how the neighbour should have pulled since its last message with how it did.
  void on_message(const News& news, Neighbour& neighbour, const Moment& moment);
  // The neighbour has timed out, and leaves the sums.
  void leave_out(Neighbour& neighbour, const Moment& moment) const {
    if (repair_) neighbour.left_out = pull_integral(neighbour, moment);
  }
  // A pause has kept the state from moving by `missed`.
  void on_release(double missed) {
    if (repair_) ledger_.book_arrears(missed);
  }
  // Gives the S_i to send. It is raised by whatever arrears are passed on.
  double on_broadcast(std::span<const Neighbour> all, const Moment& moment);

  [[nodiscard]] Ledger& ledger() { return ledger_; }

 private:
  // What only `repair` needs.
  struct Repair {
    struct OfNeighbour {
      double integral = 0;  // S_j in its last message
      Pace pace;
    };
    std::vector<OfNeighbour> neighbours;
    double noise;  // seconds, in a pair of timestamps
    bool paced;    // whether S_j must be turned into our seconds. In the clock problem r_ij does that.
  };

  [[nodiscard]] double own_integral(const Moment& moment) const {
    return integral_ + moment.sent * moment.silence;
  }
  // An antiderivative of the gap to the neighbour, good until its next message.
  [[nodiscard]] double pull_integral(const Neighbour& neighbour, const Moment& moment) const {
    return neighbour.ratio * neighbour.value * moment.age - own_integral(moment);
  }
  void on_first_message(const News& news, Neighbour& neighbour, const Moment& moment);
  void repair(const News& news, const Neighbour& neighbour, DecisionLog& log);
  void pass_on_arrears(std::span<const Neighbour> all, DecisionLog& log);

  Ledger ledger_;
  double integral_ = 0;             // S_i at the last broadcast
  std::unique_ptr<Repair> repair_;  // null without it
};

}  // namespace entrain
