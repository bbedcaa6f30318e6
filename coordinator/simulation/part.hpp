// Consecutive agents that one thread takes through a window. in_parts.cpp has the model.
#pragma once

#include <boost/sort/pdqsort/pdqsort.hpp>
#include <queue>

#include "coordinator/simulation/loops.hpp"
#include "coordinator/simulation/post_office.hpp"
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
  Part(World& world, PostOffice& post, std::size_t index, Analysis& analysis)
      : world_(world),
        post_(post),
        index_(index),
        first_(post.first_of(index)),
        timers_(post.first_of(index + 1) - first_) {
    for (AgentIndex agent = first_; agent < post.first_of(index + 1); ++agent) {
      world.node(agent).catch_up({0}, analysis);
      timers_.set(agent - first_, std::max(wake_time(agent), TrueTime{0}));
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
    clear_mail();
    next_time_ =
        std::min({next_time_, timers_.next_time(), later_.empty() ? TrueTime{kNever} : later_.top().arrival});
  }

  // After the last window.
  void count_packets_in_flight() {
    list_packets({kNever});
    boost::sort::pdqsort_branchless(events_.begin(), events_.end());
    NoRecorder nowhere;
    for (const Event& event : events_) hear(*event.letter, event.time, nowhere);
  }

  // Of this part's timers, and of the packets that it holds or has just sent.
  [[nodiscard]] TrueTime next_time() const { return next_time_; }
  [[nodiscard]] std::size_t events() const { return events_.size(); }
  [[nodiscard]] const Failure& failure() const { return failure_; }
  [[nodiscard]] RecordLog& log() { return log_; }

 private:
  static constexpr std::size_t kEventsAhead = 8;  // whose memory is asked for

  // An agent's timer comes before its packets.
  struct Event {
    AgentIndex agent;
    const Letter* letter;  // null for a timer
    TrueTime time;

    bool operator<(const Event& other) const {
      if (agent != other.agent) return agent < other.agent;
      return other.letter != nullptr && (letter == nullptr || *other.letter < *letter);
    }
  };

  [[nodiscard]] TrueTime wake_time(AgentIndex agent) const {
    return std::min(world_.node(agent).wake_time(), world_.next_restart(agent));
  }

  void list_packets(TrueTime until) {
    events_.clear();
    ripe_.clear();
    for (; !later_.empty() && later_.top().arrival <= until; later_.pop()) ripe_.push_back(later_.top());
    const auto list = [&](const Letter& letter) {
      letter.arrival <= until ? events_.push_back({letter.to.listener, &letter, letter.arrival})
                              : later_.push(letter);
    };
    std::ranges::for_each(ripe_, list);
    for (std::size_t from = 0; from < post_.parts(); ++from) {
      const Mail& mail = post_.incoming(from, index_);
      std::ranges::for_each(mail.letters, list);
      for (const auto& [listener, fate] : mail.mishaps) world_.node(listener).count(fate);
    }
  }

  void clear_mail() {
    for (std::size_t from = 0; from < post_.parts(); ++from) {
      Mail& mail = post_.incoming(from, index_);
      mail.letters.clear();
      mail.mishaps.clear();
    }
  }

  void prefetch_event(std::size_t index) {
    const NodeStore& nodes = world_.nodes();
    if (index < events_.size()) {
      const Event& event = events_[index];
      event.letter != nullptr ? nodes.prefetch_head(event.agent) : nodes.prefetch_whole(event.agent);
      if (event.letter == nullptr) world_.prefetch_first_link_from(event.agent);
      timers_.prefetch_timer(event.agent - first_);
    }
    if (index < kEventsAhead / 2 || index - kEventsAhead / 2 >= events_.size()) return;
    const auto [agent, letter, time] = events_[index - kEventsAhead / 2];
    nodes.prefetch_law(agent);
    if (letter != nullptr) return nodes.prefetch_neighbour(agent, letter->to.slot);
    nodes.prefetch_neighbours(agent);
    world_.prefetch_links_from(agent);
  }

  // `events` are all those of one agent. One that fails stops, and the others finish the window.
  void run_agent(std::span<Event> events, TrueTime last) {
    const AgentIndex agent = events.front().agent;
    TrueTime wake = timers_.time_of(agent - first_);
    if (events.front().letter == nullptr) {
      wake = events.front().time;
      events = events.subspan(1);
    }
    TrueTime now;
    try {
      while ((now = events.empty() ? wake : std::min(wake, events.front().time)) <= last) {
        run_instant(agent, now, wake, events);
        wake = after(now, wake_time(agent));
      }
    } catch (const AgentError& error) {
      if (now < failure_.time) failure_ = {now, error};
    }
    for (const Event& event : events) later_.push(*event.letter);
    timers_.set(agent - first_, wake);
  }

  // The timer, then the packets, and then what those make due. It takes them off `packets`.
  void run_instant(AgentIndex agent, TrueTime now, TrueTime wake, std::span<Event>& packets) {
    const TrueTime horizon = world_.end_of_instant(now);
    log_.set_time(now);
    if (wake <= horizon) {
      while (world_.next_restart(agent) <= horizon) world_.restart(agent, log_);
      act(agent, now, false);
    }
    const std::span<Event> arrived(packets.begin(),
                                   std::ranges::upper_bound(packets, horizon, {}, &Event::time));
    packets = packets.subspan(arrived.size());
    if (arrived.size() > 1)
      std::ranges::stable_sort(arrived, {},
                               [](const Event& event) { return event.letter->order_of_sending(); });
    bool due = false;
    for (const Event& event : arrived) {
      hear(*event.letter, now, log_);
      due = due || world_.node(agent).wake_time() <= now + kInstant;
    }
    if (due) act(agent, now, !world_.plan().exact);  // no process could tell an answer
  }

  void hear(const Letter& letter, TrueTime now, Recorder& recorder) {
    world_.node(letter.to.listener).hear(letter.to.slot, {letter.message, letter.payload}, now, recorder);
  }

  void act(AgentIndex agent, TrueTime now, bool is_answer) {
    const std::optional<Outgoing> sent = world_.node(agent).act(now, log_);
    if (!sent) return;
    const auto& [message, payload] = sent->frame;
    for (const OutLink& link : world_.links_from(agent)) {
      const Fate fate = world_.fate_on(link, message, now);
      Mail& mail = post_.outgoing(index_, link.listener);
      if (fate.copies != 1) mail.mishaps.emplace_back(link.listener, fate);
      for (int copy = 0; copy < fate.copies; ++copy) {
        mail.letters.push_back(
            {now + fate.delay[copy], fate.delay[copy], is_answer, link, message, std::string(payload)});
        next_time_ = std::min(next_time_, mail.letters.back().arrival);
      }
    }
  }

  World& world_;
  PostOffice& post_;
  std::size_t index_;
  AgentIndex first_;
  TimerQueue timers_;
  std::priority_queue<Letter> later_;  // that arrive after this window
  std::vector<Letter> ripe_;           // of those, whose window has come
  std::vector<Event> events_;          // of this window
  RecordLog log_;
  TrueTime next_time_;
  Failure failure_;  // the first
};

}  // namespace entrain::simulation
