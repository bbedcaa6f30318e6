// The one rule for what happens when several things fall on one instant. Every driver uses a Stepper.
//
// The model. Times that differ only by rounding are one instant. Within an instant:
//
//   1. The agents whose timers are due act, in the order of their ids.
//   2. The packets that arrive are heard, in the order of their sending. Packets that were sent in one
//      instant are heard in the order of their senders' ids, since a process cannot tell which was first.
//   3. The agents that those packets made due act. On links without delay their packets arrive in this same
//      instant, so steps 2 and 3 repeat until nobody is due.
//
// A driver steps a *group* of agents. The group is the whole network in a small simulation, and one agent in
// a process or in a part of a large simulation. All in a group act at the time at which the instant begins,
// so the size of the group changes times only by rounding.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <string>
#include <tuple>
#include <vector>

#include "agent/emulation/node.hpp"

namespace entrain {

// The latest time that belongs to the instant which begins at `time`.
inline TrueTime end_of_instant(TrueTime time) {
  return time + std::min(1e-12 + 4 * kRounding * std::abs(time.seconds), kInstant);
}

// When to wake an agent that asks for `wake`. An agent that has just acted must not act again in that
// instant.
inline TrueTime after(TrueTime now, TrueTime wake) {
  return wake > now ? wake : TrueTime{std::nextafter(now.seconds, kNever)};
}

// A packet that arrives in the current instant.
struct Arrival {
  TrueTime sent;
  std::uint32_t listener = 0;
  std::uint32_t slot = 0;  // of the sender among the listener's neighbours
  const Frame* frame = nullptr;
};

// A packet on its way, with its own copy of the frame.
struct HeldPacket {
  TrueTime sent;
  std::uint32_t listener = 0;
  std::uint32_t slot = 0;
  Frame frame;
  std::string payload;

  // The result points into this packet.
  Arrival arrive() {
    frame.payload = payload;
    return {sent, listener, slot, &frame};
  }
};

template <class Group>
concept AgentGroup =
    requires(Group& group, TrueTime time, std::uint32_t agent, std::vector<std::uint32_t>& agents,
             std::vector<Arrival>& packets, const Outgoing& sent) {
      group.take_timers(time, agents);    // adds the agents whose timers are due by `time`
      group.take_packets(time, packets);  // adds the packets that arrive by `time`
      group.node(agent);
      group.recorder();
      group.send(sent, time);
      group.set_timer(agent, time);
    };

class Stepper {
 public:
  // Does everything that happens to the group in the instant which begins `now`.
  template <AgentGroup Group>
  void step(Group& group, TrueTime now) {
    run_timers(group, now);
    for (hear_packets(group, now); !due_.empty(); hear_packets(group, now)) run_due(group, now);
  }

  // The next three are steps 1, 2 and 3. A process in lockstep calls them itself, and waits for the other
  // processes in between.
  template <AgentGroup Group>
  void run_timers(Group& group, TrueTime now) {
    due_.clear();
    group.take_timers(end_of_instant(now), due_);
    act(group, now);
  }

  template <AgentGroup Group>
  void hear_packets(Group& group, TrueTime now) {
    packets_.clear();
    group.take_packets(end_of_instant(now), packets_);
    hear(group, now);
  }

  template <AgentGroup Group>
  void run_due(Group& group, TrueTime now) {
    act(group, now);
  }

 private:
  template <AgentGroup Group>
  void act(Group& group, TrueTime now) {
    if (std::ranges::adjacent_find(due_, std::greater_equal()) != due_.end()) {
      std::ranges::sort(due_);
      due_.erase(std::ranges::unique(due_).begin(), due_.end());
    }
    for (const std::uint32_t agent : due_) {
      Node& node = group.node(agent);
      if (const std::optional<Outgoing> sent = node.act(now, group.recorder())) group.send(*sent, now);
      group.set_timer(agent, after(now, node.wake_time()));
    }
    due_.clear();
  }

  template <AgentGroup Group>
  void hear(Group& group, TrueTime now) {
    const auto is_of_first_frame = [this](const Arrival& packet) {
      return packet.frame == packets_[0].frame;
    };
    if (!std::ranges::all_of(packets_, is_of_first_frame)) sort_packets();
    for (const Arrival& packet : packets_) {
      ENTRAIN_ASSERT(packet.sent <= end_of_instant(now));
      Node& node = group.node(packet.listener);
      node.hear(packet.slot, *packet.frame, now, group.recorder());
      if (const TrueTime wake = node.wake_time(); wake <= now + kInstant) {
        due_.push_back(packet.listener);
      } else {
        group.set_timer(packet.listener, wake);
      }
    }
  }

  [[gnu::noinline]] void sort_packets() {
    const auto by_sender = [](const Arrival& packet) {
      const Message& message = packet.frame->message;
      return std::tuple(message.sender, message.incarnation, message.sequence, packet.listener);
    };
    std::ranges::sort(packets_, {}, &Arrival::sent);
    for (auto first = packets_.begin(); first != packets_.end();) {
      const auto next =
          std::ranges::upper_bound(first, packets_.end(), end_of_instant(first->sent), {}, &Arrival::sent);
      std::ranges::sort(first, next, {}, by_sender);
      first = next;
    }
  }

  std::vector<std::uint32_t> due_;
  std::vector<Arrival> packets_;
};

}  // namespace entrain
