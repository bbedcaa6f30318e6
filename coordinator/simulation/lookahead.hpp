// Prefetches memory a few events before the loop in in_order.cpp needs it. Nothing here changes a result.
//
// A thousand nodes outgrow the processor's cache, and loading what a packet needs takes half as long as
// handling it. If many packets are queued, this prefetches for the next ones in the queue. If few are, it
// prefetches for the listeners of the agent whose timer is next. The processor loads only about ten cache
// lines at once, so each delivery prefetches for just one more listener.
#pragma once

#include "coordinator/analysis/analysis.hpp"
#include "coordinator/simulation/packet_queue.hpp"
#include "coordinator/simulation/timer_queue.hpp"
#include "coordinator/simulation/world.hpp"

namespace entrain::simulation {

class Lookahead {
 public:
  Lookahead(const World& world, const Analysis& analysis, TimerQueue& timers, const PacketQueue& packets)
      : world_(world),
        nodes_(world.nodes()),
        analysis_(analysis),
        timers_(timers),
        packets_(packets),
        on_(world.plan().agents() > kMostAgentsInCache && !world.plan().air) {}

  void after_timer() {
    if (!on_ || timers_.next_time().seconds == kNever) return;
    const AgentIndex next = timers_.next_agent();
    nodes_.prefetch_whole(next);
    nodes_.prefetch_neighbours(next);
    world_.prefetch_links_from(next);
    prefetch(&analysis_.last_state(next), 1);
    if (const auto later = timers_.peek(1)) world_.prefetch_first_link_from(*later);
  }

  void before_sending(AgentIndex sender) {
    if (!on_ || packets_.peek(kPacketsAhead) != nullptr) return;
    if (sender != expected_) expect(sender);
    while (!unasked_.empty()) ask_for_next_listener();
    for (const OutLink& link : first_links_from(sender)) nodes_.prefetch_law(link.listener);
    if (timers_.next_time().seconds < kNever) expect(timers_.next_agent());
  }

  void before_packet() {
    if (!on_) return;
    if (const Packet* far = packets_.peek(kPacketsAhead)) {
      ask_for_head(far->listener);
      const Packet& near = *packets_.peek(kPacketsAhead / 2);
      nodes_.prefetch_neighbour(near.listener, near.slot);
      nodes_.prefetch_law(near.listener);
    } else if (!unasked_.empty()) {
      ask_for_next_listener();
      if (unasked_.empty()) nodes_.prefetch_law(expected_);
    }
  }

 private:
  static constexpr AgentIndex kMostAgentsInCache = 300;
  static constexpr int kPacketsAhead = 8;

  [[nodiscard]] std::span<const OutLink> first_links_from(AgentIndex sender) const {
    const std::span<const OutLink> links = world_.links_from(sender);
    return links.first(std::min<std::size_t>(links.size(), kPacketsAhead));
  }
  void expect(AgentIndex sender) {
    expected_ = sender;
    unasked_ = first_links_from(sender);
  }
  void ask_for_next_listener() {
    const auto [listener, slot] = unasked_.front();
    unasked_ = unasked_.subspan(1);
    ask_for_head(listener);
    nodes_.prefetch_neighbour(listener, slot);
  }
  void ask_for_head(AgentIndex agent) {
    nodes_.prefetch_head(agent);
    timers_.prefetch_timer(agent);
    prefetch(&analysis_.last_state(agent), 1);
  }

  const World& world_;
  const NodeStore& nodes_;
  const Analysis& analysis_;
  TimerQueue& timers_;
  const PacketQueue& packets_;
  bool on_;
  AgentIndex expected_ = 0;           // to send next
  std::span<const OutLink> unasked_;  // of its links
};

}  // namespace entrain::simulation
