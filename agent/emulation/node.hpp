// One life of an agent in its emulated hardware: its software, its oscillator, its radio and the faults
// that the timeline has in store for it. A driver supplies true time and moves the packets. It does so
// through Stepper::step(), which calls hear() and act() in the order that instant.hpp defines.
#pragma once

#include <forward_list>
#include <optional>
#include <vector>

#include "agent/algorithms/catalogue.hpp"
#include "agent/algorithms/host.hpp"
#include "agent/consensus/invariant.hpp"
#include "agent/consensus/machine.hpp"
#include "agent/emulation/link.hpp"
#include "agent/emulation/oscillator.hpp"
#include "agent/emulation/radio.hpp"
#include "agent/emulation/records.hpp"
#include "agent/emulation/transceiver.hpp"

namespace entrain {

struct Fault {
  enum class Kind : std::uint8_t { start, step, pause, resume, kill, meet, part, reweigh };
  TrueTime time;
  Kind kind = Kind::start;
  std::uint32_t slot = 0;  // of the neighbour that comes into range, leaves it, or has a new weight
  double seconds = 0;      // of a step
  double weight = 0;       // the new one
  double degree = 0;       // d_i with that weight
};

struct NodeConfig {
  AgentConfig agent;  // its parameters are the algorithm's own, unless the algorithm uses a law
  std::shared_ptr<const KnownAlgorithm> algorithm = algorithm_called(kDefaultAlgorithm);
  Role role;
  MachineOptions machine;
  OscillatorConfig oscillator;
  double tick = 0;  // seconds; the software sees only whole ticks of its clock
  TrueTime start;
  TrueTime end;
  std::vector<Fault> faults;  // by time, from `start` on
  std::uint32_t listeners = 0;
  Radio radio;
  std::optional<Air> air;                    // if the channel is shared
  std::uint64_t air_key = 0;                 // of its draws there
  std::shared_ptr<const Movement> movement;  // if agents move
  std::vector<Hearer> hearers;               // set if `air` or `movement` is; see Audience
  bool explains = false;                     // whether the recorder is told the software's decisions
};

// Beacons go out at even steps over about a second, the last `lead` seconds before the start at the latest.
inline constexpr int kBeacons = 8;
inline constexpr double kBeaconSpacing = 0.125;
TrueTime beacon_time(std::uint32_t agent, int number, double lead);

// A node begins a cache line, so that a packet touches as few lines as possible.
class alignas(64) Node {
 public:
  // Throws std::invalid_argument if this program does not have the law.
  explicit Node(const NodeConfig& config);

  [[nodiscard]] std::optional<Message> beacon(TrueTime now) const { return software().beacon(read(now)); }
  void hear_beacon(std::size_t slot, const Message& message, TrueTime arrival) {
    software().receive(slot, {message}, read(arrival));
  }

  // Counts a packet that its link lost or doubled.
  void count(const Fate& fate) { ++(fate.copies == 0 ? dropped_ : duplicated_); }
  // A packet still on its way at the end is counted, but changes no record.
  template <AnyRecorder R>
  void hear(std::size_t slot, const Frame& frame, TrueTime arrival, R& recorder);
  // Only on a shared channel, as soon as the sender has announced the frame.
  void sense(const Incoming& incoming, TrueTime now) {
    transceiver_->add(incoming, bytes_of(incoming.sent.frame), earlier(now, earlier(next_change_, end_)));
  }
  // Does all that is due. If the call comes late, a broadcast carries the state as it is at `now`.
  std::optional<Outgoing> act(TrueTime now, Recorder& recorder);
  // Applies the faults and rate changes up to `now`, without a broadcast.
  void catch_up(TrueTime now, Recorder& recorder);
  [[nodiscard]] TrueTime wake_time() const {
    const TrueTime own =
        status_ == Status::running ? earlier(next_change_, oscillator_.when(alarm())) : next_change_;
    return transceiver_ ? earlier(own, transceiver_->wake_time()) : own;
  }
  // If the node is to wake at `wake` only for a step of its oscillator's wander, returns the first time at
  // which it may have more to do than such steps. Otherwise returns `wake`.
  [[nodiscard]] TrueTime past_wander(TrueTime wake) const;
  // These two let a simulation take many steps of the wander at once. Unless a packet comes, the node has
  // nothing to do before quiet_until() but such a step at `first` and at each second after. wander() takes
  // them and makes no record. It writes the reading and the rate at each of those seconds to `steps`, also
  // for a clock without wander.
  [[nodiscard]] TrueTime quiet_until(TrueTime first) const;
  void wander(TrueTime first, std::span<WanderStep> steps);
  // The timeline has grown: by `faults`, and by any changes of rate in `oscillator`.
  void amend(std::span<const Fault> faults, const OscillatorConfig& oscillator, Recorder& recorder);
  // Ends the radio's accounts at `now`, and counts the frames that are on the air.
  void finish(TrueTime now);

  // The paper's agent, if that is what runs here.
  // NOLINTNEXTLINE(bugprone-unchecked-optional-access): see software()
  [[nodiscard]] const Machine* machine() const { return hosted_ ? nullptr : &*machine_; }
  [[nodiscard]] const Host* host() const { return hosted_.get(); }  // null for the paper's agent
  [[nodiscard]] ClockRule clock_rule() const { return software().clock_rule(); }
  [[nodiscard]] bool killed() const { return status_ == Status::killed; }
  [[nodiscard]] bool alive() const { return status_ != Status::waiting && !killed(); }
  [[nodiscard]] Tally tally(const Radio& radio) const;
  // Null unless the channel is shared.
  [[nodiscard]] const Transceiver* transceiver() const { return transceiver_.get(); }
  // Null unless the channel is shared or agents move.
  [[nodiscard]] const Audience* audience() const { return audience_.get(); }

 private:
  enum class Status : std::uint8_t { waiting, running, paused, killed };

  // NOLINTBEGIN(bugprone-unchecked-optional-access): there is a machine wherever there is no host
  [[nodiscard]] Software& software() { return hosted_ ? *hosted_ : static_cast<Software&>(*machine_); }
  [[nodiscard]] const Software& software() const {
    return hosted_ ? *hosted_ : static_cast<const Software&>(*machine_);
  }
  // NOLINTEND(bugprone-unchecked-optional-access)
  // To the nearest tick, so that timestamps are not early on average.
  [[nodiscard]] LocalTime read(TrueTime time) const {
    const LocalTime exact = oscillator_.read(time);
    return tick_ == 0 ? exact : LocalTime{tick_ * std::round(exact.seconds / tick_)};
  }
  // The first tick at or after the software's deadline.
  [[nodiscard]] LocalTime alarm() const {
    const LocalTime deadline = software().deadline();
    return tick_ == 0 ? deadline : first_tick_from(deadline);
  }
  [[nodiscard]] LocalTime first_tick_from(LocalTime time) const;
  [[nodiscard]] std::uint32_t bytes_of(const Frame& frame) const {
    if (bare_frames_) return static_cast<std::uint32_t>(frame.payload.size());
    return hosted_ ? datagram_bytes(frame.payload.size())
                   : datagram_bytes_ + timekeeping_bytes(frame.message);
  }
  std::optional<Frame> decide(TrueTime now, Recorder& recorder);
  void hear_from_radio(TrueTime now, Recorder& recorder);
  void take_deliveries(TrueTime now, Recorder& recorder);
  // Whether a change of rate can move something other than the alarm: a busy radio, or a hold that is to
  // come.
  [[nodiscard]] bool depends_on_rate() const;
  [[nodiscard]] TrueTime next_fault() const {
    return faults_.empty() ? TrueTime{kNever} : faults_.front().time;
  }
  // The next pause, or the kill.
  [[nodiscard]] TrueTime next_stop() const;
  template <AnyRecorder R>
  void count_heard(bool is_news, const Frame& frame, TrueTime time, R& recorder);
  void apply(const Fault& fault);
  void find_next_change();
  template <AnyRecorder R>
  void record(TrueTime time, R& recorder);
  void record_components_and_root(Recorder& recorder);
  void report_decisions(TrueTime time, Recorder& recorder);

  Oscillator oscillator_;
  TrueTime next_change_;  // the earliest of the next rate change, the next fault and `hold_at_`
  TrueTime recorded_{-kNever};
  TrueTime end_;
  double tick_;
  std::uint64_t delivered_ = 0;
  std::uint64_t bytes_received_ = 0;
  std::uint32_t id_;
  std::uint32_t listeners_;
  std::uint32_t datagram_bytes_;  // of the paper's agent
  Status status_ = Status::waiting;
  bool root_ = false;  // as last recorded
  bool plain_;         // the paper's agent and no leader, so that a state is all that there is to record
  bool explains_;
  bool bare_frames_;  // whether a frame costs only its payload, without the envelope of a datagram
  std::unique_ptr<Transceiver> transceiver_;
  // One of these is the software. The paper's agent lies in place, which spares a large simulation a cache
  // miss for each packet.
  std::unique_ptr<Host> hosted_;
  std::optional<Machine> machine_;

  std::forward_list<Fault> faults_;  // those to come
  TrueTime hold_at_{kNever};         // when a paused agent's state leaves its line
  std::unique_ptr<Audience> audience_;
  std::uint64_t broadcasts_ = 0;
  std::uint64_t bytes_sent_ = 0;
  std::uint64_t duplicated_ = 0;
  std::uint64_t dropped_ = 0;
  std::uint64_t stale_ = 0;
};

// What follows is done for every packet. It is here so that a simulator's loop can have it inline.

template <AnyRecorder R>
void Node::hear(std::size_t slot, const Frame& frame, TrueTime arrival, R& recorder) {
  if (next_change_ <= arrival) catch_up(std::min(arrival, end_), recorder);
  if (status_ != Status::running) {
    ++dropped_;
    return;
  }
  count_heard(software().receive(slot, frame, read(arrival)), frame, arrival, recorder);
}

template <AnyRecorder R>
void Node::count_heard(bool is_news, const Frame& frame, TrueTime time, R& recorder) {
  if (is_news) {
    ++delivered_;
    bytes_received_ += bytes_of(frame);
    if (time <= end_) record(time, recorder);
  } else {
    ++stale_;
  }
  if (explains_) report_decisions(time, recorder);
}

template <AnyRecorder R>
void Node::record(TrueTime time, R& recorder) {
  ENTRAIN_ASSERT(status_ != Status::waiting);
  recorded_ = later(recorded_, time);
  StateRecord state{recorded_, killed() ? 0 : oscillator_.rate(), software().trajectory()};
  if (const LocalTime now = oscillator_.read(recorded_); now != state.trajectory.time)
    state.trajectory = state.trajectory.at(now, clock_rule());
  recorder.on_state(id_, state);
  if (!plain_) record_components_and_root(recorder);
}

}  // namespace entrain
