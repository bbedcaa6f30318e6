// Works out how far missing or late news has put the state of the paper's agent off course, and books that
// amount as a debt. ledger.hpp explains the model, and pays the debt into the state.
//
// Neighbour j should pull agent i with w_ij (r_ij x-hat_j - x-hat_i) at every moment. Five things upset that:
//
//   lost packets        the agent used an old x-hat_j      repair() finds the error from S_j
//   a timeout           the agent left j out of its sums   on_message() books the skipped pull
//   a pause             the agent's state was held still   on_release() books the missed movement
//   a busy channel      the new x-hat_j came late          on_wait() books the wait
//   a new neighbour     the agent had no x-hat_j yet       on_first_message() books the skipped pull
//
// S_j is the integral of x-hat_j over j's local time. Nothing is booked unless `protocol.repair` is on.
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
  struct Moment {
    LocalTime now;
    double age;      // local seconds since the agent started
    double silence;  // local seconds since the agent's last broadcast
    double sent;     // x-hat_i, the value that the agent last broadcast
    DecisionLog& log;
  };
  // A message that has arrived. The sender's Neighbour record still describes the message before it.
  struct News {
    std::size_t slot;
    const Message& message;
    LocalTime arrival;
  };

  explicit Accounts(const AgentConfig& config);

  void start(LocalTime now, double value) { integral_ = value * now.seconds; }
  void on_restart(std::size_t slot, Neighbour& neighbour);
  // Writes off the pull that the agent has skipped while the neighbour was left out of its sums.
  static void close(Neighbour& neighbour) { neighbour.left_out = NAN; }
  // A neighbour has come into range, and should pull from now on.
  void on_meeting(Neighbour& neighbour, const Moment& moment) const {
    if (repair_) neighbour.left_out = own_integral(moment);
  }
  // Books the error of using the old value while the message waited for the channel, from `arrival` to now.
  void on_wait(const News& news, const Neighbour& neighbour, const Moment& moment);
  // Call time_message() before using a message or a beacon, and keep_message() after.
  void time_message(const News& news) {
    if (repair_ && repair_->paced)
      repair_->neighbours[news.slot].pace.add(news.message.local_time, news.arrival, repair_->noise);
  }
  void keep_message(const News& news) {
    if (repair_) repair_->neighbours[news.slot].integral = news.message.integral;
  }
  // Books the pull that was due since the neighbour's last message, less the pull that the agent applied.
  void on_message(const News& news, Neighbour& neighbour, const Moment& moment);
  // Notes where the pull of a neighbour that has timed out stops, so that on_message() can book the rest.
  void leave_out(Neighbour& neighbour, const Moment& moment) const {
    if (repair_) neighbour.left_out = pull_integral(neighbour, moment);
  }
  // A pause has kept the state from moving by `missed`.
  void on_release(double missed) {
    if (repair_) ledger_.book_arrears(missed);
  }
  // Returns the S_i to put in the broadcast. S_i includes any arrears that the agent passes on.
  double on_broadcast(std::span<const Neighbour> all, const Moment& moment);

  [[nodiscard]] Ledger& ledger() { return ledger_; }

 private:
  struct Repair {
    struct OfNeighbour {
      double integral = 0;  // S_j as the neighbour's last message gave it
      Pace pace;
    };
    std::vector<OfNeighbour> neighbours;
    double noise;  // the largest error to expect in a pair of timestamps, in seconds
    bool paced;    // whether S_j needs converting to this agent's seconds; for clocks, r_ij does that
  };

  [[nodiscard]] double own_integral(const Moment& moment) const {
    return integral_ + moment.sent * moment.silence;
  }
  // An antiderivative over local time of the gap g_ij. It is valid until the neighbour's next message.
  [[nodiscard]] double pull_integral(const Neighbour& neighbour, const Moment& moment) const {
    return neighbour.ratio * neighbour.value * moment.age - own_integral(moment);
  }
  void on_first_message(const News& news, Neighbour& neighbour, const Moment& moment);
  void repair(const News& news, const Neighbour& neighbour, DecisionLog& log);
  void pass_on_arrears(std::span<const Neighbour> all, DecisionLog& log);

  Ledger ledger_;
  double integral_ = 0;             // S_i at the agent's last broadcast
  std::unique_ptr<Repair> repair_;  // null if `protocol.repair` is off
};

}  // namespace entrain
