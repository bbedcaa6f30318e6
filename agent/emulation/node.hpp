// One life of an agent in its emulated hardware: the state machine, its oscillator, its radio and the faults
// that the timeline has in store for it. A driver supplies true time and moves the packets:
//
//   node.hear(slot, message, arrival, recorder);                 // for each packet
//   if (auto message = node.act(now, recorder)) send(*message);  // once node.wake_time() is reached
#pragma once

#include <optional>
#include <vector>

#include "agent/consensus/machine.hpp"
#include "agent/emulation/link.hpp"
#include "agent/emulation/oscillator.hpp"
#include "agent/emulation/radio.hpp"
#include "agent/emulation/records.hpp"

namespace entrain {

struct Fault {
  enum class Kind : std::uint8_t { start, step, pause, resume, kill };
  TrueTime time;
  Kind kind = Kind::start;
  double seconds = 0;  // of a step
};

struct NodeConfig {
  AgentConfig agent;
  OscillatorConfig oscillator;
  TrueTime start;
  TrueTime end;
  std::vector<Fault> faults;  // by time, from `start` on
  std::uint32_t listeners = 0;
  bool explains = false;  // whether the recorder is told the machine's decisions
};

// Beacons go out at even steps over about a second, the last `lead` seconds before the start at the latest.
inline constexpr int kBeacons = 8;
inline constexpr double kBeaconSpacing = 0.125;
TrueTime beacon_time(std::uint32_t agent, int number, double lead);

class Node {
 public:
  explicit Node(const NodeConfig& config);

  [[nodiscard]] Message beacon(TrueTime now) const { return machine_.beacon(oscillator_.read(now)); }
  void hear_beacon(std::size_t slot, const Message& message, TrueTime arrival) {
    machine_.receive(slot, message, oscillator_.read(arrival));
  }

  // Counts a packet that its link lost or doubled.
  void count(const Fate& fate) { ++(fate.copies == 0 ? dropped_ : duplicated_); }
  // A packet still on its way at the end is counted, but changes no record.
  void hear(std::size_t slot, const Message& message, TrueTime arrival, Recorder& recorder);
  // Does all that is due. If that is late, the state is sent as it is by `now`.
  std::optional<Message> act(TrueTime now, Recorder& recorder);
  // Applies the faults and rate changes up to `now`, without a broadcast.
  void catch_up(TrueTime now, Recorder& recorder);
  [[nodiscard]] TrueTime wake_time() const {
    return status_ == Status::running ? std::min(next_change_, oscillator_.when(machine_.deadline()))
                                      : next_change_;
  }

  // The part of this object that every packet touches.
  void prefetch_self() const { prefetch(this, 6 * std::size_t{64}); }
  [[nodiscard]] const Machine& machine() const { return machine_; }
  [[nodiscard]] bool killed() const { return status_ == Status::killed; }
  [[nodiscard]] Tally tally(const Radio& radio) const;

 private:
  enum class Status : std::uint8_t { waiting, running, paused, killed };

  void apply(const Fault& fault);
  void record(TrueTime time, Recorder& recorder);
  void report_decisions(TrueTime time, Recorder& recorder);

  Oscillator oscillator_;
  TrueTime next_change_;  // of the oscillator, by a fault, or `hold_at_`
  TrueTime recorded_{-kNever};
  TrueTime end_;
  std::uint64_t delivered_ = 0;
  std::uint32_t id_;
  Status status_ = Status::waiting;
  Machine machine_;

  std::vector<Fault> faults_;  // those to come, the next one last
  TrueTime hold_at_{kNever};   // when a paused agent's state stops
  std::uint32_t listeners_;
  std::uint32_t datagram_bytes_;
  std::uint64_t broadcasts_ = 0;
  std::uint64_t duplicated_ = 0;
  std::uint64_t dropped_ = 0;
  std::uint64_t stale_ = 0;
};

}  // namespace entrain
