// Prefetches memory some events before the loop in in_order.cpp needs it. Nothing here changes a result.
//
// Thousands of nodes outgrow the processor's cache, and loading what a packet needs then takes half as long
// as handling the packet. But the queues say which timer and which packets come next.
#pragma once

#include "coordinator/analysis/analysis.hpp"
#include "coordinator/simulation/packet_queue.hpp"
#include "coordinator/simulation/timer_queue.hpp"
#include "coordinator/simulation/world.hpp"

namespace entrain::simulation {

inline constexpr AgentIndex kMostAgentsInCache = 300;
inline constexpr int kPacketsAhead = 8;

inline void prefetch_next_timer(const World& world, const Analysis& analysis, TimerQueue& timers) {
  if (timers.next_time().seconds == kNever) return;
  const AgentIndex next = timers.next_agent();
  world.nodes().prefetch_whole(next);
  world.nodes().prefetch_neighbours(next);
  world.prefetch_links_from(next);
  analysis.prefetch_state(next);
  analysis.prefetch_broadcast(next);
  if (const auto later = timers.peek(1)) world.prefetch_first_link_from(*later);
}

// For any algorithm but the paper's, the node points to a Host, and the Host points to the algorithm. Each
// pointer can be read only once its owner is loaded. So this prefetches the node three timers ahead, the Host
// two ahead, and the algorithm one ahead.
inline void prefetch_next_algorithms(const World& world, const Analysis& analysis, const TimerQueue& timers) {
  constexpr std::size_t kFrontBytes = 2 * kCacheLine;      // of a node, before the room for the paper's agent
  constexpr std::size_t kAlgorithmBytes = 8 * kCacheLine;  // a guess, since algorithms differ in size
  const NodeStore& nodes = world.nodes();
  if (const auto agent = timers.peek(3)) prefetch(&nodes[*agent], kFrontBytes);
  if (const auto agent = timers.peek(2)) prefetch(nodes[*agent].host(), sizeof(Host));
  if (const auto agent = timers.peek(1)) {
    prefetch(&nodes[*agent].host()->algorithm(), kAlgorithmBytes);
    analysis.prefetch_state(*agent);
  }
}

// The sender's timer has fired, so it is likely to broadcast. Where few packets are on their way, its
// listeners are then the next to hear one, and prefetch_next_packets() would learn of them too late.
inline void prefetch_listeners(const World& world, const Analysis& analysis, const PacketQueue& packets,
                               AgentIndex sender) {
  if (packets.peek(kPacketsAhead) != nullptr) return;
  const std::span<const OutLink> links = world.links_from(sender);
  for (const OutLink& link : links.first(std::min<std::size_t>(links.size(), kPacketsAhead))) {
    world.nodes().prefetch_head(link.listener);
    world.nodes().prefetch_neighbour(link.listener, link.slot);
    analysis.prefetch_state(link.listener);
  }
}

// A node's law can be found only once the node's head is loaded, so the heads are asked for further ahead.
// `unheard` packets have left the queue and are still to be heard.
inline void prefetch_next_packets(const World& world, const Analysis& analysis, const TimerQueue& timers,
                                  const PacketQueue& packets, std::ptrdiff_t unheard) {
  const std::ptrdiff_t ahead = std::max<std::ptrdiff_t>(kPacketsAhead - 1 - unheard, 0);
  const Packet* far = packets.peek(ahead);
  if (far == nullptr) return;
  world.nodes().prefetch_head(far->listener);
  timers.prefetch_timer(far->listener);
  analysis.prefetch_state(far->listener);
  const Packet& near = *packets.peek(std::max<std::ptrdiff_t>(ahead - kPacketsAhead / 2, 0));
  world.nodes().prefetch_neighbour(near.listener, near.slot);
  world.nodes().prefetch_law(near.listener);
}

}  // namespace entrain::simulation
