// Decides which of the signals that reach one radio on a shared channel are decoded, and which are lost.
//
// The model. An idle radio locks on to a frame that starts far enough above the noise and all other signals.
// The radio takes no other frame until that frame ends, and none while it sends. Each stretch of constant
// interference has the standard's bit error rate, and together they give the frame's chance of surviving. One
// random draw for each frame decides. The same draw tells whether a lost frame would have survived alone, and
// only then does the loss count as a collision.
//
// A broadcast to sleeping listeners is a *train* of copies. A radio that is awake treats each copy as a
// frame. A radio that sleeps checks the channel once in each wake interval. If the channel is busy, the radio
// stays on for the next copy, even of a train that it has already decoded. The copies share their frame's
// draw, so a later copy can get past interference, but not past noise. The radio's start-up is metered as
// listening.
//
// Signals are added before they start, and are processed only when something depends on the result.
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

// The chance that a bit of the standard's O-QPSK fails, at this ratio of signal to interference plus noise.
double bit_error_rate(double ratio);

// The contents of a frame whose sender has a link to this radio in the topology.
struct Parcel {
  std::size_t slot = 0;
  Message message;
  std::string payload;
  TrueTime stamped;  // when the sender's software made the frame
  Fate fate;         // what the link does to the frame, if the radio decodes it
};

struct Signal {
  TrueTime start;
  TrueTime end;
  double airtime = 0;        // the seconds that one copy takes
  double power = 0;          // mW
  std::uint32_t sender = 0;  // the sender, incarnation and sequence identify the frame
  std::uint32_t incarnation = 0;
  std::uint64_t sequence = 0;
  std::unique_ptr<Parcel> parcel;  // null if the signal only interferes, or is already decoded or lost
  TrueTime next_copy = start;      // the radio can lock on to no copy that starts before this
  bool locked = false;
};

class Receiver {
 public:
  struct Decoded {
    TrueTime time;
    std::unique_ptr<Parcel> parcel;
  };

  // The first check comes `phase` wake intervals after `start`. `random` gives each frame's draw.
  Receiver(const Air& air, double bitrate, TrueTime start, double phase, Random random);

  void add(Signal signal);
  // Whether so many signals have piled up that advance() is worth its cost.
  [[nodiscard]] bool is_cluttered() const { return signals_.size() >= clutter_; }
  // Processes everything that happens before `now`.
  void advance(TrueTime now);
  // Processes all the remaining signals to their ends.
  void drain();
  // Returns the earliest time at which a frame could next be decoded.
  [[nodiscard]] TrueTime next_time() const { return next_time_; }
  // Returns the frames decoded so far. The caller must empty the list.
  [[nodiscard]] std::vector<Decoded>& decoded() { return decoded_; }

  // Call advance(now) before any of the next five functions. sense() listens for the sensing time that ends
  // at `now`, and returns whether the channel is busy at `now`.
  bool sense(TrueTime now);
  void send(TrueTime now, TrueTime start, TrueTime end);
  void set_clock_rate(double rate) { check_step_ = air_.wake_interval / rate; }
  void switch_on(TrueTime now);
  // A frame that is on the air while the radio is off is lost, but still interferes after switch_on().
  void switch_off(TrueTime now);

  [[nodiscard]] const Air& air() const { return air_; }
  [[nodiscard]] const RadioMeter& meter() const { return meter_; }
  [[nodiscard]] std::uint64_t lost() const { return lost_; }
  [[nodiscard]] std::uint64_t collided() const { return collided_; }  // the part of lost() due to collisions

 private:
  // A frame survives if its draw, uniform from 0 to 1, is below its chance. Most signals never need a draw.
  [[nodiscard]] double draw(const Signal& signal) const;
  void move_last_signal_into_order();
  bool listen(TrueTime now);
  bool check(TrueTime now);
  void skip_idle_checks(TrueTime now);
  // Meters the start-up before a check at `time`, and then `seconds` of listening.
  void meter_check(TrueTime time, double seconds);
  [[nodiscard]] bool is_busy(TrueTime time) const;
  // How many mW of interference would still let the radio lock on to the signal.
  [[nodiscard]] double room_under(const Signal& signal) const { return signal.power / lock_ratio_ - noise_; }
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
  std::vector<Signal> signals_;        // sorted by start, and then with the strongest first
  std::size_t clutter_ = 0;            // how many signals make the receiver cluttered
  std::optional<TrueTime> locked_at_;  // when the copy that the radio is receiving started
  TrueTime on_since_;                  // kNever while the radio is off
  TrueTime free_at_;                   // when the last frame that the radio received or sent ends
  TrueTime next_check_;
  double check_step_;  // the wake interval, in true seconds
  TrueTime next_time_{kNever};
  std::vector<Decoded> decoded_;
  std::uint64_t lost_ = 0;
  std::uint64_t collided_ = 0;
};

}  // namespace entrain
