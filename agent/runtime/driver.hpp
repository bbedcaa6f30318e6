// A driver runs one node in a process. It sends the node's datagrams, and reports to the coordinator.
//
// A subclass says how time passes. RealTimeDriver follows the host's clock, and LockstepDriver follows the
// coordinator's grants.
#pragma once

#include <optional>

#include "agent/runtime/inbox.hpp"
#include "agent/runtime/reporter.hpp"
#include "agent/transport/datagram_socket.hpp"

namespace entrain::runtime {

// The parts of the process that a driver uses. They must outlive it.
struct Process {
  transport::Loop& loop;
  transport::DatagramSocket& socket;
  const transport::Key& token_key;
  const Log& terminal;
  Report report;
};

class Driver {
 public:
  Driver(const Driver&) = delete;
  Driver& operator=(const Driver&) = delete;
  virtual ~Driver() = default;

  // Carries out one of the coordinator's messages that follow `configure`, and ignores any other.
  virtual void obey(const control::ToAgent& order);
  // Ends the node's accounts, and sends the last records.
  void stop();
  // Sends the records that have gathered.
  void send_batch();

  [[nodiscard]] bool killed() const { return node_.killed(); }
  // Until this time on the host's clock, the agent needs no word from the coordinator.
  [[nodiscard]] virtual transport::Nanoseconds self_reliant_until() const { return 0; }

 protected:
  // Throws std::invalid_argument if this program does not have the algorithm or the law.
  Driver(const Process& process, const control::Configure& config);

  [[nodiscard]] virtual TrueTime now() const = 0;
  virtual void read_socket() = 0;
  // stop() calls this if the run has started. It does whatever the node still has to do up to `until`.
  virtual void wind_down(TrueTime /*until*/) {}
  // send() calls this for each datagram. `hearer` is a position in `hearers_`.
  virtual void on_sent(std::size_t /*hearer*/, const std::string& /*datagram*/) {}

  // Gives a datagram to the inbox, and reports it if the inbox rejects it.
  std::optional<Inbox::Taken> take(const transport::Decoded& datagram, TrueTime stamp);
  void send(const Outgoing& sent, TrueTime time);
  void send_beacon(TrueTime time);

  control::Configure config_;
  transport::DatagramSocket& socket_;
  Report report_;
  Reporter reporter_;
  Node node_;
  transport::DatagramCodec codec_;
  std::vector<std::uint32_t> hearers_;  // the listeners and then the bystanders, as in the socket
  Inbox inbox_;
  Stepper stepper_;
  bool started_ = false;
  bool ended_ = false;     // the end time has come
  bool finished_ = false;  // the last records are sent

 private:
  void answer_probe();
  void move_listener(const control::Listener& listener);
  void amend(const control::Amend& amendment);
  void capture(std::size_t listener, const std::string& datagram, TrueTime time);
};

}  // namespace entrain::runtime
