// What one radio makes of the signals that reach it on a shared channel.
//
// The model. A free radio locks on to a frame that starts far enough above the noise and all other signals.
// It then takes no other until that ends, and none while it sends. At the end the frame's bits have survived
// each stretch of constant interference with the standard's error rate, or not. One draw for each frame
// decides that, so the same draw also tells whether the frame would have come through alone: only then does
// its loss count as a collision.
//
// A radio that sleeps checks the channel once an interval. Broadcasts are then trains of copies, and it locks
// on to the first copy that starts after the check. Each train gets one try.
//
// Signals are announced before they start, and are worked through only when something depends on them.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "agent/emulation/air.hpp"
#include "agent/emulation/link.hpp"
#include "agent/emulation/radio_meter.hpp"
#include "agent/random/random.hpp"

namespace entrain {

// A frame on one of the topology's links.
struct Parcel {
  std::size_t slot = 0;
  Message message;
  std::string payload;
  TrueTime stamped;  // when its sender made it
  Fate fate;         // on the link, if the channel lets it through
};

struct Signal {
  TrueTime start;
  TrueTime end;
  double airtime = 0;        // of one copy
  double power = 0;          // mW
  std::uint32_t sender = 0;  // these three are the frame's
  std::uint32_t incarnation = 0;
  std::uint64_t sequence = 0;
  std::unique_ptr<Parcel> parcel;  // null if it only interferes, or is dealt with
  bool tried = false;
  bool locked = false;
};

class Receiver {
 public:
  struct Decoded {
    TrueTime time;
    std::unique_ptr<Parcel> parcel;
  };

  // `phase` is the share of a wake interval before the first check. `random` is for its luck with each frame.
  Receiver(const Air& air, double bitrate, TrueTime start, double phase, Random random);

  void add(Signal signal);
  // Whether so many signals have piled up that advance() is worth its cost.
  [[nodiscard]] bool is_cluttered() const { return signals_.size() >= clutter_; }
  // Works through all that happens before `now`.
  void advance(TrueTime now);
  // The same, until no signal is left.
  void drain();
  // No frame can be decoded before this.
  [[nodiscard]] TrueTime next_time() const { return next_time_; }
  // For the caller to empty.
  [[nodiscard]] std::vector<Decoded>& decoded() { return decoded_; }

  // All of these follow advance(now).
  // Listens for the sensing time up to `now`, and says whether the channel is then busy.
  bool sense(TrueTime now);
  void send(TrueTime now, TrueTime start, TrueTime end);
  void set_clock_rate(double rate) { check_step_ = air_.wake_interval / rate; }
  void switch_on(TrueTime now);
  // Frames on the air meanwhile are lost, but still interfere afterwards.
  void switch_off(TrueTime now);

  [[nodiscard]] const Air& air() const { return air_; }
  [[nodiscard]] const RadioMeter& meter() const { return meter_; }
  [[nodiscard]] std::uint64_t lost() const { return lost_; }
  [[nodiscard]] std::uint64_t collided() const { return collided_; }  // of those

 private:
  // Uniform from 0 to 1, and low is lucky. It is drawn when asked for, since most signals only interfere.
  [[nodiscard]] double luck(const Signal& signal) const;
  bool listen(TrueTime now);
  bool check(TrueTime now);
  void skip_idle_checks(TrueTime now);
  [[nodiscard]] bool stands_out(const Signal& signal, TrueTime time) const;
  void lock(Signal& signal, TrueTime from);
  void decode(TrueTime from);
  [[nodiscard]] bool survives(const Signal& signal, TrueTime from) const;
  [[nodiscard]] double survival(double ratio, double seconds) const;
  void lose(const Signal& signal);
  void forget(TrueTime before);
  [[nodiscard]] TrueTime earliest_end(const Signal& signal) const;

  Air air_;
  Random random_;
  double bitrate_;
  double noise_;  // mW
  double lock_ratio_;
  double busy_power_;  // mW
  RadioMeter meter_;
  std::vector<Signal> signals_;  // by start, and then the strongest first
  std::size_t clutter_ = 0;
  std::optional<TrueTime> locked_at_;
  TrueTime on_since_;  // kNever while it is off
  TrueTime free_at_;   // from its last frame, in or out
  TrueTime next_check_;
  double check_step_;
  TrueTime next_time_{kNever};
  std::vector<Decoded> decoded_;
  std::uint64_t lost_ = 0;
  std::uint64_t collided_ = 0;
};

}  // namespace entrain
