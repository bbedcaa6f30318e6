// The driver in real time: one node, one UDP socket and one timer. It sleeps whenever nothing is due.
//
// As a rule the node acts at the time at which the process wakes, and so is as late as the host is. In an
// exact run the clock only says how far the node may go, and it does each thing at the time at which that was
// due.
#pragma once

#include <functional>
#include <optional>

#include "agent/log/log.hpp"
#include "agent/runtime/inbox.hpp"
#include "agent/transport/datagram_socket.hpp"

namespace entrain::runtime {

class Driver final : private Recorder {
 public:
  // Takes each batch of records. One marked `last` is followed by no other.
  using Report = std::function<void(const control::ToCoordinator&)>;

  // At debug level, `terminal` gets the log lines too. Throws std::invalid_argument if this program does not
  // have the algorithm or the law.
  Driver(transport::Loop& loop, transport::DatagramSocket& socket, const transport::Key& token_key,
         const control::Configure& config, const Log& terminal, Report report);

  // Sends probes, and says whose have not come.
  control::Unheard probe();
  void start(transport::Nanoseconds zero);
  void move_listener(const control::Listener& listener);
  void amend(const control::Amend& amendment);
  void stop();

  [[nodiscard]] bool killed() const { return node_.killed(); }
  // When the run ends, once it has a start.
  [[nodiscard]] transport::Nanoseconds end() const { return real_time({config_.end()}); }

 private:
  struct Group;

  void on_state(std::uint32_t agent, const StateRecord& record) override;
  void on_broadcast(std::uint32_t agent, const BroadcastRecord& record) override;
  void on_components(std::uint32_t agent, std::span<const Component> rest) override;
  void on_root(std::uint32_t agent, bool root) override;
  void on_decision(std::uint32_t agent, TrueTime time, const Decision& decision) override;
  void log(LogLevel level, TrueTime time, std::string_view text);

  [[nodiscard]] TrueTime true_time(transport::Nanoseconds time) const;
  [[nodiscard]] transport::Nanoseconds real_time(TrueTime time) const;
  [[nodiscard]] TrueTime now() const { return true_time(transport::monotonic_now()); }

  void service();
  void step(TrueTime now);
  void act_now();
  void act_exactly(TrueTime until);
  void end_broadcasts();
  void read_socket();
  void send(const Outgoing& sent, TrueTime time);
  void send_beacons();
  void sleep();
  control::Records& batch();
  void send_batch();

  control::Configure config_;
  transport::DatagramSocket& socket_;
  Report report_;
  const Log& terminal_;
  Node node_;
  transport::DatagramCodec codec_;
  std::vector<std::uint32_t> hearers_;  // the listeners and then the bystanders, as in the socket
  Inbox inbox_;
  Stepper stepper_;
  transport::Timer timer_;
  std::optional<transport::Nanoseconds> zero_;
  int next_beacon_ = 0;
  TrueTime due_{kNever};  // what the timer is set for, if its lateness matters
  bool root_ = false;
  bool ended_ = false;
  bool finished_ = false;
  control::ToCoordinator outgoing_;
  std::optional<transport::Nanoseconds> batch_opened_;
};

}  // namespace entrain::runtime
