// A part is a range of agents that one thread simulates, window by window of time. See in_parts.cpp.
#pragma once

#include <boost/sort/pdqsort/pdqsort.hpp>
#include <queue>

#include "coordinator/simulation/exchange.hpp"
#include "coordinator/simulation/loops.hpp"
#include "coordinator/simulation/record_log.hpp"
#include "coordinator/simulation/timer_queue.hpp"

namespace entrain::simulation {

struct Failure {
  TrueTime time{kNever};
  std::optional<AgentError> error;
};

class alignas(kCacheLine) Part {
 public:
  // Starts the agents. Their first records go straight to the analysis, since a log would have to hold them
  // all.
  Part(World& world, Exchange& exchange, std::size_t index, Analysis& analysis, bool keeps_frames)
      : world_(world),
        exchange_(exchange),
        index_(index),
        keeps_frames_(keeps_frames),
        first_(exchange.first_of(index)),
        timers_(exchange.first_of(index + 1) - first_) {
    for (AgentIndex agent = first_; agent < exchange.first_of(index + 1); ++agent) {
      world.node(agent).catch_up({0}, analysis);
      timers_.set(agent - first_,
                  std::max(std::min(node(agent).wake_time(), world.next_restart(agent)), TrueTime{0}));
    }
  }

  // Does every instant that begins by `last`.
  void run_window(TrueTime last) {
    next_time_ = {kNever};
    list_packets(last + kInstant);
    while (timers_.next_time() <= last) {
      const TrueTime time = timers_.next_time();
      events_.push_back({first_ + timers_.pop(), nullptr, time});
      if (const auto later = timers_.peek(kEventsAhead)) timers_.prefetch_timer(*later);
    }
    boost::sort::pdqsort_branchless(events_.begin(), events_.end());
    for (std::size_t next = 0, prefetched = 0; next < events_.size();) {
      const std::size_t first = next;
      while (next < events_.size() && events_[next].agent == events_[first].agent) ++next;
      for (; prefetched < next + kEventsAhead; ++prefetched) prefetch_event(prefetched);
      run_agent(std::span(events_).subspan(first, next - first), last);
    }
    clear_batches();
    next_time_ =
        std::min({next_time_, timers_.next_time(), later_.empty() ? TrueTime{kNever} : later_.top().arrival});
  }

  // After the last window.
  void count_packets_in_flight() {
    list_packets({kNever});
    boost::sort::pdqsort_branchless(events_.begin(), events_.end());
    NoRecorder nowhere;
    for (const Event& event : events_) {
      const Arrival packet = event.packet->arrive();
      node(event.agent).hear(packet.slot, *packet.frame, event.time, nowhere);
    }
  }

  // The earliest time among this part's timers and the arrivals of the packets it holds or has just sent.
  [[nodiscard]] TrueTime next_time() const { return next_time_; }
  [[nodiscard]] std::size_t events() const { return events_.size(); }
  [[nodiscard]] std::uint64_t broadcasts() const { return broadcasts_; }
  [[nodiscard]] const Failure& failure() const { return failure_; }
  [[nodiscard]] RecordLog& recorder() { return log_; }
  // Returns the frames sent since the last call, if the part keeps them.
  std::vector<HeldPacket> take_frames() { return std::exchange(frames_, {}); }

  // The rest of this section is what a Stepper needs. The group is the one agent that run_agent() is at.
  void take_timers(TrueTime last, std::vector<AgentIndex>& due) {
    if (wake_ > last) return;
    while (world_.next_restart(agent_) <= last) world_.restart(agent_, log_);
    due.push_back(agent_);
  }

  void take_packets(TrueTime last, std::vector<Arrival>& arrivals) {
    for (; !unheard_.empty() && unheard_.front().time <= last; unheard_ = unheard_.subspan(1))
      arrivals.push_back(unheard_.front().packet->arrive());
  }

  Node& node(AgentIndex agent) { return world_.node(agent); }
  void set_timer(AgentIndex agent, TrueTime wake) { wake_ = earlier(wake, world_.next_restart(agent)); }

  void send(const Outgoing& sent, TrueTime now) {
    ++broadcasts_;
    if (keeps_frames_)
      frames_.push_back({.sent = now, .frame = sent.frame, .payload = std::string(sent.frame.payload)});
    for (const OutLink& link : world_.links_from(agent_)) {
      const Fate fate = world_.fate_on(link, sent.frame.message, now);
      Batch& batch = exchange_.outgoing(index_, link.listener);
      if (fate.copies != 1) batch.lost_or_doubled.emplace_back(link.listener, fate);
      for (int copy = 0; copy < fate.copies; ++copy) {
        const TrueTime arrival = now + fate.delay[copy];
        batch.packets.push_back(
            {{now, link.listener, link.slot, sent.frame, std::string(sent.frame.payload)}, arrival});
        ENTRAIN_ASSERT(arrival > end_of_instant(now));
        next_time_ = earlier(next_time_, arrival);
      }
    }
  }

 private:
  static constexpr std::size_t kEventsAhead = 8;  // how many events ahead to prefetch memory

  // Events are sorted by agent, and an agent's timer comes before its packets.
  struct Event {
    AgentIndex agent;
    TimedPacket* packet;  // null for a timer
    TrueTime time;

    bool operator<(const Event& other) const {
      if (agent != other.agent) return agent < other.agent;
      return other.packet != nullptr && (packet == nullptr || time < other.time);
    }
  };

  // Lists as events the packets that arrive by `until`, and keeps the others for later.
  void list_packets(TrueTime until) {
    events_.clear();
    from_earlier_.clear();
    for (; !later_.empty() && later_.top().arrival <= until; later_.pop())
      from_earlier_.push_back(later_.top());
    const auto list = [&](TimedPacket& packet) {
      packet.arrival <= until ? events_.push_back({packet.listener, &packet, packet.arrival})
                              : later_.push(packet);
    };
    std::ranges::for_each(from_earlier_, list);
    for (std::size_t from = 0; from < exchange_.parts(); ++from) {
      Batch& batch = exchange_.incoming(from, index_);
      std::ranges::for_each(batch.packets, list);
      for (const auto& [listener, fate] : batch.lost_or_doubled) node(listener).count(fate);
    }
  }

  void clear_batches() {
    for (std::size_t from = 0; from < exchange_.parts(); ++from) {
      Batch& batch = exchange_.incoming(from, index_);
      batch.packets.clear();
      batch.lost_or_doubled.clear();
    }
  }

  void prefetch_event(std::size_t index) {
    const NodeStore& nodes = world_.nodes();
    if (index < events_.size()) {
      const Event& event = events_[index];
      event.packet != nullptr ? nodes.prefetch_head(event.agent) : nodes.prefetch_whole(event.agent);
      if (event.packet == nullptr) world_.prefetch_first_link_from(event.agent);
      timers_.prefetch_timer(event.agent - first_);
    }
    if (index < kEventsAhead / 2 || index - kEventsAhead / 2 >= events_.size()) return;
    const auto [agent, packet, time] = events_[index - kEventsAhead / 2];
    nodes.prefetch_law(agent);
    if (packet != nullptr) return nodes.prefetch_neighbour(agent, packet->slot);
    nodes.prefetch_neighbours(agent);
    world_.prefetch_links_from(agent);
  }

  // `events` are all those of one agent. An agent that fails stops, and the others finish the window.
  void run_agent(std::span<Event> events, TrueTime last) {
    agent_ = events.front().agent;
    const bool has_timer = events.front().packet == nullptr;
    wake_ = has_timer ? events.front().time : timers_.time_of(agent_ - first_);
    unheard_ = events.subspan(has_timer ? 1 : 0);
    TrueTime now;
    try {
      while ((now = unheard_.empty() ? wake_ : earlier(wake_, unheard_.front().time)) <= last) {
        log_.set_time(now);
        stepper_.step(*this, now);
      }
    } catch (const AgentError& error) {
      if (now < failure_.time) failure_ = {now, error};
    }
    for (const Event& event : unheard_) later_.push(*event.packet);
    timers_.set(agent_ - first_, wake_);
  }

  World& world_;
  Exchange& exchange_;
  std::size_t index_;
  bool keeps_frames_;
  AgentIndex first_;
  TimerQueue timers_;
  std::priority_queue<TimedPacket> later_;  // the packets that arrive after this window
  std::vector<TimedPacket> from_earlier_;  // those that were sent in an earlier window and arrive in this one
  std::vector<Event> events_;              // of this window
  Stepper stepper_;
  AgentIndex agent_ = 0;      // that run_agent() is at
  TrueTime wake_;             // that agent's timer
  std::span<Event> unheard_;  // that agent's packets that have yet to arrive
  RecordLog log_;
  std::vector<HeldPacket> frames_;
  TrueTime next_time_;
  std::uint64_t broadcasts_ = 0;
  Failure failure_;  // the first
};

}  // namespace entrain::simulation
