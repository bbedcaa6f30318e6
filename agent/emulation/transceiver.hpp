// An agent's radio on a shared channel: its queue, its access to the channel, and its receiver.
//
// Access is the standard's unslotted CSMA-CA. A frame is announced to the other radios once the channel has
// been found clear, which is one turnaround before it starts. That is the time that its datagram has to reach
// them in a real run.
#pragma once

#include <deque>
#include <vector>

#include "agent/consensus/firmware.hpp"
#include "agent/emulation/audience.hpp"
#include "agent/emulation/radio.hpp"
#include "agent/emulation/receiver.hpp"
#include "agent/random/random.hpp"

namespace entrain {

// A frame that leaves a node. On independent links, both times are the moment at which it was made.
struct Outgoing {
  Frame frame;
  TrueTime stamped;  // when the firmware made it
  TrueTime on_air;
  double copies = 1;  // one after the other
};

// An outgoing frame as it reaches one radio.
struct Incoming {
  const Outgoing& sent;
  double power = 0;                 // mW
  std::optional<std::size_t> slot;  // of its sender, if it comes on a link
  Fate fate;                        // on that link
};

class Transceiver {
 public:
  struct Delivery {
    TrueTime arrival;
    TrueTime stamp;  // when it would have arrived, had it taken no time on the channel
    std::unique_ptr<Parcel> parcel;
  };

  // At most `queue` frames wait for the channel. `audience` must outlive this.
  Transceiver(const Radio& radio, const Air& air, Audience& audience, std::size_t queue, Random random,
              TrueTime start);

  // `bytes` is the size of the datagram, here and below.
  void submit(const Frame& frame, std::uint32_t bytes, TrueTime now);
  // The receiver may work ahead as far as `settled`.
  void add(const Incoming& incoming, std::uint32_t bytes, TrueTime settled);

  [[nodiscard]] TrueTime wake_time() const;
  // Brings the receiver up to `now`.
  void advance(TrueTime now);
  // The next frame that has come in by `now`, and has passed its link.
  std::optional<Delivery> take(TrueTime now);
  // After advance(now): the frame that takes the channel, if one does. It is good until the next call.
  std::optional<Outgoing> transmit(TrueTime now);

  void set_clock_rate(double rate) { receiver_.set_clock_rate(rate); }
  void switch_on(TrueTime now, TrueTime until) {
    receiver_.switch_on(now);
    set_stop(until);
  }
  // A train of copies that is under way at `time` ends there.
  void set_stop(TrueTime time) { on_until_ = time; }
  // Frames that wait or are coming in are lost.
  void switch_off(TrueTime now);
  // Stops the meter for good. Frames that wait are lost, but those on the air still come in.
  void finish(TrueTime now);

  // Adds its packets, bytes and energy.
  void add_to(Tally& tally) const;
  [[nodiscard]] RadioTally tally() const;

 private:
  struct Waiting {
    Message message;
    std::string payload;
    std::uint32_t bytes = 0;
    TrueTime stamped;
  };

  void start_access(TrueTime now);
  void back_off(TrueTime now);
  void give_up_first(TrueTime now);
  void empty_queue(TrueTime now);
  void pass_on_decoded();

  Radio radio_;
  Audience& audience_;
  Random random_;
  Receiver receiver_;
  TrueTime now_;
  TrueTime on_until_{kNever};

  std::size_t most_waiting_;
  std::deque<Waiting> queue_;
  Waiting last_sent_;
  TrueTime sent_until_;
  TrueTime next_access_{kNever};
  std::uint32_t busy_ = 0;  // how often the first in the queue has found the channel so

  std::vector<Delivery> on_links_;  // the next one last
  std::optional<ByRadioState> final_seconds_;
  std::uint64_t bytes_sent_ = 0;
  std::uint64_t given_up_ = 0;  // packets
  std::uint64_t dropped_ = 0;   // by a link, or from the queue of an agent that stopped
  std::uint64_t duplicated_ = 0;
};

}  // namespace entrain
