// A large network, cut into parts that threads take in turn.
//
// The model. Time goes in windows shorter than any link's delay, so nothing that is sent in a window arrives
// in it. Each agent can then go through a window by itself, and a part takes its agents in the order in which
// they lie in memory. Packets are handed over between windows, and the analysis follows behind.
//
// An instant here is one agent's own, as in a real process. Whatever has an order is sorted by times and
// agents, never by parts, so the results depend neither on the cuts nor on the threads.
#include <chrono>
#include <queue>

#include "coordinator/simulation/loops.hpp"
#include "coordinator/simulation/record_log.hpp"
#include "coordinator/simulation/timer_queue.hpp"

namespace entrain::simulation {
namespace {

constexpr AgentIndex kFewestAgents = 20'000;
constexpr double kLeastDelay = 100e-6;   // seconds
constexpr double kLongestWindow = 0.01;  // which bounds the records that wait
constexpr std::size_t kPartsForEachThread = 4;
constexpr std::size_t kFewestEventsToShare = 32;  // in a window
constexpr std::size_t kFewestRecordsToHandOver = 256;
constexpr std::size_t kEventsAhead = 8;

// A packet, with its frame.
struct Letter {
  TrueTime arrival;
  OutLink to;
  Message message;
  std::string payload;

  // The next one is the greatest.
  bool operator<(const Letter& other) const {
    return std::tie(arrival, message.sender, message.incarnation, message.sequence) >
           std::tie(other.arrival, other.message.sender, other.message.incarnation, other.message.sequence);
  }
};

// What one part sent to another in one window.
struct alignas(kCacheLine) Mail {
  std::vector<Letter> letters;
  std::vector<std::pair<AgentIndex, Fate>> mishaps;  // for their listeners to count
};

struct Failure {
  TrueTime time{kNever};
  std::optional<AgentError> error;
};

// Parts write to one layer in a window, and read the other.
class PostOffice {
 public:
  PostOffice(std::size_t parts, AgentIndex part_size)
      : parts_(parts), part_size_(part_size), mail_(2 * parts * parts) {}

  [[nodiscard]] Mail& outgoing(std::size_t from, AgentIndex listener) {
    return at(layer_, from, listener / part_size_);
  }
  [[nodiscard]] Mail& incoming(std::size_t from, std::size_t to) { return at(1 - layer_, from, to); }
  [[nodiscard]] std::size_t parts() const { return parts_; }
  void end_window() { layer_ = 1 - layer_; }

 private:
  Mail& at(std::size_t layer, std::size_t from, std::size_t to) {
    return mail_[(layer * parts_ + to) * parts_ + from];
  }

  std::size_t parts_;
  AgentIndex part_size_;
  std::size_t layer_ = 0;
  std::vector<Mail> mail_;
};

class alignas(kCacheLine) Part {
 public:
  Part(World& world, PostOffice& post, std::size_t index, AgentIndex first, AgentIndex end)
      : world_(world), post_(post), index_(index), first_(first), timers_(end - first) {}

  // Does every instant that begins by `last`.
  void run_window(TrueTime last) {
    next_time_ = {kNever};
    list_packets(last + kInstant);
    while (timers_.next_time() <= last) {
      const TrueTime time = timers_.next_time();
      events_.push_back({first_ + timers_.pop(), nullptr, time});
      if (const auto later = timers_.peek(kEventsAhead)) timers_.prefetch_timer(*later);
    }
    std::sort(events_.begin(), events_.end());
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
    std::sort(events_.begin(), events_.end());
    NoRecorder nowhere;
    for (const Event& event : events_) hear(*event.letter, event.time, nowhere);
  }

  // Of this part's timers, and of the packets that it holds or has just sent.
  [[nodiscard]] TrueTime next_time() const { return next_time_; }
  [[nodiscard]] std::size_t events() const { return events_.size(); }
  [[nodiscard]] const Failure& failure() const { return failure_; }
  [[nodiscard]] RecordLog& log() { return log_; }

 private:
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
      if (!mail.letters.empty()) mail.letters.clear();
      if (!mail.mishaps.empty()) mail.mishaps.clear();
    }
  }

  void prefetch_event(std::size_t index) {
    if (index < events_.size()) {
      const Event& event = events_[index];
      event.letter != nullptr ? world_.prefetch_listener(event.agent) : world_.prefetch_sender(event.agent);
      timers_.prefetch_timer(event.agent - first_);
    }
    if (index < kEventsAhead / 2 || index - kEventsAhead / 2 >= events_.size()) return;
    const Event& event = events_[index - kEventsAhead / 2];
    event.letter != nullptr ? world_.prefetch_rest_of_listener(event.agent, event.letter->to.slot)
                            : world_.prefetch_rest_of_sender(event.agent);
  }

  // `events` are all those of one agent. One that fails stops, and the others finish the window.
  void run_agent(std::span<const Event> events, TrueTime last) {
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
        wake = after(now, std::min(world_.node(agent).wake_time(), world_.next_restart(agent)));
      }
    } catch (const AgentError& error) {
      if (now < failure_.time) failure_ = {now, error};
    }
    for (const Event& event : events) later_.push(*event.letter);
    timers_.set(agent - first_, wake);
  }

  // The timer, then the packets, and then what those make due. It takes them off `packets`.
  void run_instant(AgentIndex agent, TrueTime now, TrueTime wake, std::span<const Event>& packets) {
    const TrueTime horizon = world_.end_of_instant(now);
    log_.set_time(now);
    if (wake <= horizon) {
      while (world_.next_restart(agent) <= horizon) world_.restart(agent, log_);
      act(agent, now);
    }
    bool due = false;
    for (; !packets.empty() && packets.front().time <= horizon; packets = packets.subspan(1)) {
      hear(*packets.front().letter, now, log_);
      due = due || world_.node(agent).wake_time() <= now + kInstant;
    }
    if (due) act(agent, now);
  }

  void hear(const Letter& letter, TrueTime now, Recorder& recorder) {
    world_.node(letter.to.listener).hear(letter.to.slot, {letter.message, letter.payload}, now, recorder);
  }

  void act(AgentIndex agent, TrueTime now) {
    const std::optional<Outgoing> sent = world_.node(agent).act(now, log_);
    if (!sent) return;
    const auto& [message, payload] = sent->frame;
    for (const OutLink& link : world_.links_from(agent)) {
      const Fate fate = world_.fate_on(link, message, now);
      Mail& mail = post_.outgoing(index_, link.listener);
      if (fate.copies != 1) mail.mishaps.emplace_back(link.listener, fate);
      for (int copy = 0; copy < fate.copies; ++copy) {
        mail.letters.push_back({now + fate.delay[copy], link, message, std::string(payload)});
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

// Unless there are too few to be worth it.
void hand_over_records(std::span<Part> parts, std::size_t fewest, Analysis& analysis, parallel::Crew& crew) {
  std::size_t records = 0;
  for (Part& part : parts) records += part.log().size();
  if (records < fewest) return;
  std::vector<RecordLog> logs;
  logs.reserve(parts.size());
  for (Part& part : parts) logs.push_back(part.log().take());
  crew.queue([logs = std::move(logs), &analysis] { RecordLog::replay(logs, analysis); });
}

}  // namespace

// Without a min_interval, one window could hold broadcasts without end.
bool suits_parts(const Plan& plan) {
  return plan.agents() >= kFewestAgents && !plan.air && !plan.movement &&
         plan.shortest_delay() >= kLeastDelay && (!plan.has_law() || plan.law.protocol.min_interval > 0);
}

Stop run_in_parts(World& world, Analysis& analysis, const SimulationProgress& progress,
                  parallel::Crew& crew) {
  const Plan& plan = world.plan();
  const std::size_t wanted = crew.threads() == 1 ? 1 : kPartsForEachThread * crew.threads();
  const auto part_size = static_cast<AgentIndex>((plan.agents() + wanted - 1) / wanted);
  PostOffice post((plan.agents() + part_size - 1) / part_size, part_size);
  std::vector<Part> parts;
  parts.reserve(post.parts());
  for (AgentIndex first = 0; first < plan.agents(); first += part_size)
    parts.emplace_back(world, post, parts.size(), first, std::min(first + part_size, plan.agents()));

  // An instant may reach a little past its window.
  const double window = std::min(0.99 * plan.shortest_delay(), kLongestWindow);
  const TrueTime end{plan.duration};
  Stop stop;
  auto told_at = std::chrono::steady_clock::now();
  for (std::size_t events = plan.agents(); !stop.interrupted && !stop.failure;) {
    const TrueTime next = std::ranges::min_element(parts, {}, &Part::next_time)->next_time();
    stop.time = std::min(next + window, end);
    if (next > end) break;
    const auto run_part = [&](std::size_t index) { parts[index].run_window(stop.time); };
    if (events >= kFewestEventsToShare) {
      crew.for_each(parts.size(), run_part);
    } else {
      for (std::size_t index = 0; index < parts.size(); ++index) run_part(index);
    }
    post.end_window();
    hand_over_records(parts, kFewestRecordsToHandOver, analysis, crew);
    events = 0;
    for (const Part& part : parts) events += part.events();
    const auto failed =
        std::ranges::min_element(parts, {}, [](const Part& part) { return part.failure().time; });
    if (const auto& [time, error] = failed->failure(); error) stop.failure = describe(*error, plan, time);
    if (!progress || std::chrono::steady_clock::now() < told_at + std::chrono::milliseconds(20)) continue;
    told_at = std::chrono::steady_clock::now();
    stop.interrupted = !progress(stop.time);
  }
  hand_over_records(parts, 0, analysis, crew);
  try {
    if (!stop.failure) std::ranges::for_each(parts, &Part::count_packets_in_flight);
  } catch (const AgentError& error) {
    stop.failure = describe(error, plan, stop.time);
  }
  crew.finish();
  return stop;
}

}  // namespace entrain::simulation
