// What an agent reports, in either driver. One analysis reads both.
#pragma once

#include <concepts>
#include <cstdint>
#include <span>

#include "agent/consensus/decision.hpp"
#include "agent/consensus/trajectory.hpp"
#include "agent/emulation/radio.hpp"
#include "agent/emulation/true_time.hpp"

namespace entrain {

// From `time` until its next record, the agent follows `trajectory`.
struct StateRecord {
  TrueTime time;
  double rate = 0;  // of its oscillator; 0 once the agent is dead
  Trajectory trajectory;
};

// One component of a value that is a vector.
struct Component {
  double value = 0;
  double slope = 0;  // each local second
};

struct BroadcastRecord {
  TrueTime time;
  std::uint64_t sequence = 0;
  Cause cause = Cause::threshold;
  double value = 0;
  double local_time = 0;
};

class Recorder {
 public:
  virtual ~Recorder() = default;
  virtual void on_state(std::uint32_t agent, const StateRecord& record) = 0;
  virtual void on_broadcast(std::uint32_t agent, const BroadcastRecord& record) = 0;
  // Follows each state of an agent whose value is a vector, with every component but the first.
  virtual void on_components(std::uint32_t /*agent*/, std::span<const Component> /*rest*/) {}
  // From the time of its last record on, the others take their time from this agent, or no longer do.
  virtual void on_root(std::uint32_t /*agent*/, bool /*root*/) {}
  // Only from a node that explains itself.
  virtual void on_decision(std::uint32_t /*agent*/, TrueTime /*time*/, const Decision& /*decision*/) {}
};

template <class R>
concept AnyRecorder = std::derived_from<R, Recorder>;

// For what happens after the end of a run.
class NoRecorder final : public Recorder {
 public:
  void on_state(std::uint32_t /*agent*/, const StateRecord& /*record*/) override {}
  void on_broadcast(std::uint32_t /*agent*/, const BroadcastRecord& /*record*/) override {}
};

// One agent's counts. Beacons are not in them.
struct Tally {
  std::uint64_t broadcasts = 0;
  std::uint64_t sent = 0;  // one for each listener of each broadcast
  // Of the packets sent to this agent:
  std::uint64_t duplicated = 0;  // extra copies that a link made
  std::uint64_t delivered = 0;
  std::uint64_t dropped = 0;  // by the link, or because the agent was dead or paused
  std::uint64_t stale = 0;    // overtaken, or a copy
  // Datagrams that no emulated link carried:
  std::uint64_t malformed = 0;
  std::uint64_t foreign = 0;
  std::uint64_t forged = 0;
  std::uint64_t replayed = 0;
  std::uint64_t bytes_sent = 0;
  std::uint64_t bytes_received = 0;
  double energy = 0;           // joules
  std::uint64_t timeouts = 0;  // how often it gave a neighbour up
  std::uint64_t overdue = 0;   // in an exact run: packets and entries that came when it had gone past them

  [[nodiscard]] std::uint64_t rejected() const { return stale + malformed + foreign + forged + replayed; }

  Tally& operator+=(const Tally& other) {
    broadcasts += other.broadcasts;
    sent += other.sent;
    duplicated += other.duplicated;
    delivered += other.delivered;
    dropped += other.dropped;
    stale += other.stale;
    malformed += other.malformed;
    foreign += other.foreign;
    forged += other.forged;
    replayed += other.replayed;
    bytes_sent += other.bytes_sent;
    bytes_received += other.bytes_received;
    energy += other.energy;
    timeouts += other.timeouts;
    overdue += other.overdue;
    return *this;
  }
};

// What an agent's radio adds to that on a shared channel. Both counts are among Tally::dropped.
struct RadioTally {
  std::uint64_t collided = 0;      // of the packets sent to this agent
  std::uint64_t channel_busy = 0;  // of its own, given up unsent
  ByRadioState seconds{};

  RadioTally& operator+=(const RadioTally& other) {
    collided += other.collided;
    channel_busy += other.channel_busy;
    for (std::size_t state = 0; state < seconds.size(); ++state) seconds[state] += other.seconds[state];
    return *this;
  }
};

}  // namespace entrain
