// An agent's radio on a shared channel: its queue, its access to the channel, and its receiver.
//
// Access follows the unslotted CSMA-CA of IEEE 802.15.4. A frame is announced to the other radios as soon as
// the channel is found clear, one turnaround before the frame starts. In a real run, the datagram that
// announces the frame has that long to reach the other processes.
#pragma once

#include <deque>
#include <vector>

#include "agent/consensus/software.hpp"
#include "agent/emulation/audience.hpp"
#include "agent/emulation/radio.hpp"
#include "agent/emulation/receiver.hpp"
#include "agent/random/random.hpp"

namespace entrain {

// A frame that leaves a node. Without a shared channel, `on_air` equals `stamped`.
struct Outgoing {
  Frame frame;
  TrueTime stamped;  // when the software made it
  TrueTime on_air;
  double copies = 1;  // how many copies are sent back to back
};

// An outgoing frame as it reaches one radio.
struct Incoming {
  const Outgoing& sent;
  double power = 0;                 // mW
  std::optional<std::size_t> slot;  // the sender's slot, or nothing if the frame only interferes
  Fate fate;                        // what the link from the sender does to the frame
};

class Transceiver {
 public:
  struct Delivery {
    TrueTime arrival;
    TrueTime stamp;  // when the frame would have arrived if the channel had taken no time
    std::unique_ptr<Parcel> parcel;
  };

  // At most `queue` frames wait for the channel. `audience` must outlive the transceiver.
  Transceiver(const Radio& radio, const Air& air, Audience& audience, std::size_t queue, Random random,
              TrueTime start, double clock_rate);

  // Queues a frame for sending. Here and in add(), `bytes` is the size of the datagram.
  void submit(const Frame& frame, std::uint32_t bytes, TrueTime now);
  // Takes another radio's frame. To shed old signals, the receiver may advance as far as `settled`.
  void add(const Incoming& incoming, std::uint32_t bytes, TrueTime settled);

  [[nodiscard]] TrueTime wake_time() const;
  void advance(TrueTime now);
  // Returns the next frame that has been decoded and has also passed its link's delay by `now`.
  std::optional<Delivery> take(TrueTime now);
  // Call advance(now) first. Returns the frame that wins the channel, if any, valid until the next call.
  std::optional<Outgoing> transmit(TrueTime now);

  void set_clock_rate(double rate) { receiver_.set_clock_rate(rate); }
  void switch_on(TrueTime now, TrueTime until) {
    receiver_.switch_on(now);
    set_stop(until);
  }
  // Sets when the agent will next stop. A train of copies ends with the copy that is on the air at `time`.
  void set_stop(TrueTime time) { on_until_ = time; }
  // Frames that are queued or being received are lost.
  void switch_off(TrueTime now);
  // Ends the run and stops the meter. Queued frames are lost, but frames on the air are still received.
  void finish(TrueTime now);

  // Adds this radio's dropped and duplicated packets to `tally`, and sets the bytes sent and the energy.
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
  Random backoffs_;
  Receiver receiver_;
  TrueTime now_;
  TrueTime on_until_{kNever};

  std::size_t most_waiting_;
  std::deque<Waiting> queue_;
  Waiting last_sent_;
  TrueTime may_contend_at_;  // the end of the last frame sent, and of the gap after it
  TrueTime next_access_{kNever};
  std::uint32_t busy_ = 0;  // how often the first frame in the queue has found the channel busy

  std::vector<Delivery> on_links_;  // decoded frames in their link's delay; the next to arrive is last
  std::optional<ByRadioState> final_seconds_;
  std::uint64_t bytes_sent_ = 0;
  std::uint64_t given_up_ = 0;  // packets given up because the channel was busy or the queue was full
  std::uint64_t dropped_ = 0;   // packets lost by a link, or left in the queue when the agent stopped
  std::uint64_t duplicated_ = 0;
};

}  // namespace entrain
