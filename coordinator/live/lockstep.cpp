#include "coordinator/live/lockstep.hpp"

#include <fmt/format.h>

#include "agent/emulation/instant.hpp"

namespace entrain::live {
namespace {

// In real seconds.
constexpr double kLongestRest = 0.05;  // while the speed limit holds time back
constexpr double kMostToMakeUp = 0.1;  // a run that has fallen further behind does not rush to catch up

}  // namespace

Lockstep::Lockstep(const Plan& plan, Fleet& fleet, double speed, double roll_call_interval,
                   Callbacks callbacks)
    : plan_(plan),
      fleet_(fleet),
      speed_(speed),
      roll_call_interval_(roll_call_interval),
      callbacks_(std::move(callbacks)),
      timers_(plan.agents()),
      arrivals_(plan.agents()),
      unread_(plan.agents()),
      owes_answer_(plan.agents()) {}

bool Lockstep::run() {
  for (AgentIndex agent = 0; agent < plan_.agents(); ++agent) expect_answer(agent);
  // The agents answer `start` by sending their beacons, which are heard before the first instant.
  if (!await_answers() || !run_packets({-kNever})) return false;
  find_next_restart();
  now_ = {0};
  zero_ = transport::monotonic_now();
  const TrueTime end{plan_.duration};
  while (true) {
    const TrueTime next = next_instant();
    const TrueTime allowed = allowed_by_speed();
    if (next <= std::min(allowed, end)) {
      if (!run_instant(next)) return false;
    } else if (allowed < end) {
      now_ = std::max(now_, allowed);
      const double rest = std::min((std::min(next, end) - allowed) / speed_, kLongestRest);
      if (!callbacks_.wait([] { return false; }, rest)) return false;
    } else {
      now_ = end;
      return call_roll();
    }
    // After an entry, the roll call fetches the agents' new times.
    const bool amended = callbacks_.take_entries();
    if (amended) find_next_restart();
    if ((amended || transport::monotonic_now() >= next_roll_call_) && !call_roll()) return false;
  }
}

TrueTime Lockstep::allowed_by_speed() {
  if (speed_ == kNever) return {kNever};
  const transport::Nanoseconds real = transport::monotonic_now();
  zero_ = std::max(zero_, real - transport::nanoseconds(now_.seconds / speed_ + kMostToMakeUp));
  return {transport::seconds(real - zero_) * speed_};
}

TrueTime Lockstep::next_restart(AgentIndex agent) const {
  const std::vector<Life>& lives = plan_.lives(agent);
  const std::size_t next = fleet_[agent].incarnation + 1;
  return next < lives.size() ? lives[next].start : TrueTime{kNever};
}

void Lockstep::find_next_restart() {
  next_restart_ = {kNever};
  for (const auto& [agent, lives] : plan_.eventful_lives)
    next_restart_ = std::min(next_restart_, next_restart(agent));
}

TrueTime Lockstep::next_instant() {
  TrueTime next = std::min({timers_.next_time(), arrivals_.next_time(), next_restart_});
  if (!arrivals_at_the_dead_.empty()) next = std::min(next, arrivals_at_the_dead_.top());
  // A clock that wanders changes its rate at each whole second. Agents do that without a grant, but it begins
  // an instant all the same.
  const TrueTime second{std::floor(next.seconds)};
  const bool follows_second =
      second < next && next <= end_of_instant(second) && second > end_of_instant(instant_);
  return follows_second && any_clock_wanders() ? second : next;
}

bool Lockstep::any_clock_wanders() const {
  for (AgentIndex agent = 0; agent < plan_.agents(); ++agent) {
    if (plan_.wander[agent] > 0 && is_running(agent)) return true;
  }
  return false;
}

bool Lockstep::run_instant(TrueTime time) {
  now_ = instant_ = time;
  if (!restart_agents(time) || !run_timers(time) || !run_packets(time)) return false;
  while (!arrivals_at_the_dead_.empty() && arrivals_at_the_dead_.top() <= end_of_instant(time))
    arrivals_at_the_dead_.pop();
  return true;
}

// Time waits for the new processes, so a restart is never late.
bool Lockstep::restart_agents(TrueTime time) {
  // A link hands a new process even what was sent a nanosecond before its start. A radio does not.
  const TrueTime reach = plan_.air ? end_of_instant(time) : time + kInstant;
  while (next_restart_ <= reach) {
    std::vector<AgentIndex> due;
    for (const auto& [agent, lives] : plan_.eventful_lives) {
      if (next_restart(agent) <= reach) due.push_back(agent);
    }
    // An old process that is killed in this same instant is still running, and needs a grant to die.
    for (const AgentIndex agent : due) grant(agent, next_restart(agent), control::Grant::TIMER);
    if (!await_answers()) return false;
    for (const AgentIndex agent : due) fleet_.launch(agent, fleet_[agent].incarnation + 1);
    if (!callbacks_.wait([this] { return fleet_.count(Fleet::Stage::launched) == 0; }, kNever)) return false;
    for (const AgentIndex agent : due) {
      callbacks_.restart(agent);
      expect_answer(agent);
    }
    if (!await_answers()) return false;
    find_next_restart();
  }
  return true;
}

bool Lockstep::run_timers(TrueTime time) {
  std::vector<AgentIndex> due;
  timers_.take_until(end_of_instant(time), due);
  std::ranges::sort(due);
  for (const AgentIndex agent : due) {
    grant(agent, time, control::Grant::TIMER);
    // A radio learns at once of a frame that another has announced, so radios take turns.
    if (plan_.air && !await_answers()) return false;
  }
  return await_answers();
}

bool Lockstep::run_packets(TrueTime time) {
  while (true) {
    std::vector<AgentIndex> due = std::exchange(hearers_, {});
    std::erase_if(due, [this](AgentIndex agent) { return unread_[agent].empty(); });
    arrivals_.take_until(end_of_instant(time), due);
    if (due.empty()) return true;
    for (const AgentIndex agent : due) {
      if (!owes_answer_[agent]) grant(agent, time, control::Grant::PACKETS);
    }
    if (!await_answers()) return false;
  }
}

void Lockstep::send_roll_call() {
  for (AgentIndex agent = 0; agent < plan_.agents(); ++agent) {
    unread_[agent].clear();  // there are some only if the run was aborted within an instant
    grant(agent, now_, control::Grant::ROLL_CALL);
  }
}

bool Lockstep::call_roll() {
  send_roll_call();
  if (!await_answers()) return false;
  settled_ = now_;
  next_roll_call_ = transport::monotonic_now() + transport::nanoseconds(roll_call_interval_);
  return true;
}

void Lockstep::grant(AgentIndex agent, TrueTime time, control::Grant::Task task) {
  std::vector<control::Grant::Datagram>& unread = unread_[agent];
  if (is_running(agent)) {
    control::ToAgent message;
    control::Grant& grant = *message.mutable_grant();
    grant.set_time(time.seconds);
    grant.set_task(task);
    grant.set_round(2 * rounds_);  // an agent numbers what it does after hearing packets with the odd number
    std::ranges::sort(unread, {}, [](const control::Grant::Datagram& datagram) {
      return std::pair(datagram.sender(), datagram.time());
    });
    grant.mutable_datagrams()->Add(unread.begin(), unread.end());
    fleet_.send(agent, message);
    expect_answer(agent);
  }
  unread.clear();
}

void Lockstep::expect_answer(AgentIndex agent) {
  owes_answer_[agent] = true;
  awaited_.push_back(agent);
}

// An agent that is killed answers with its last records.
bool Lockstep::await_answers() {
  const auto all_answered = [this] {
    for (; !awaited_.empty(); awaited_.pop_back()) {
      const AgentIndex agent = awaited_.back();
      if (!owes_answer_[agent]) continue;
      if (is_running(agent)) return false;
      owes_answer_[agent] = false;
      timers_.set(agent, {kNever});
      arrivals_.set(agent, {kNever});
    }
    return true;
  };
  ++rounds_;
  return callbacks_.wait(all_answered, kNever);
}

void Lockstep::on_message(AgentIndex agent, const control::ToCoordinator& message) {
  if (!owes_answer_[agent]) return;
  if (message.has_progress()) on_progress(agent, message.progress());
  if (message.has_missing()) on_missing(agent, message.missing());
}

void Lockstep::on_progress(AgentIndex agent, const control::Progress& progress) {
  const auto is_to_come = [this](double time) { return time >= std::max(instant_.seconds, 0.0); };
  if (!is_to_come(progress.timer()) || !is_to_come(progress.arrival()))
    return fleet_.drop(agent, "it asked for a time that has passed");
  owes_answer_[agent] = false;
  timers_.set(agent, {progress.timer()});
  arrivals_.set(agent, {progress.arrival()});
  for (const control::Progress::Sent& sent : progress.sent()) {
    if (sent.sequence() > 0) ++broadcasts_;
    for (const AgentIndex hearer : sent.hearers()) {
      if (hearer >= plan_.agents()) continue;
      if (sent.sequence() > 0) list_arrivals_at_the_dead(agent, hearer, sent);
      if (unread_[hearer].empty()) hearers_.push_back(hearer);
      control::Grant::Datagram& datagram = unread_[hearer].emplace_back();
      datagram.set_sender(agent);
      datagram.set_time(sent.time());
      datagram.set_sequence(sent.sequence());
    }
  }
}

// In the simulator, a packet's arrival begins an instant even if its listener has been killed. No process is
// there to report that time, so it is worked out here, for every listener whose life ends in a kill.
void Lockstep::list_arrivals_at_the_dead(AgentIndex sender, AgentIndex listener,
                                         const control::Progress::Sent& sent) {
  if (plan_.air || !plan_.lives(listener)[fleet_[listener].incarnation].ends_in_kill()) return;
  const std::optional<LinkIndex> link = plan_.network.find_link(listener, sender);
  if (!link) return;
  const TrueTime time{sent.time()};
  const Fate fate = packet_fate(settings_at(plan_.profile(*link), time), plan_.link_key(listener, *link),
                                {.incarnation = fleet_[sender].incarnation, .sequence = sent.sequence()});
  for (int copy = 0; copy < fate.copies; ++copy) {
    const TrueTime arrival = time + fate.delay[copy];
    if (end_of_instant(arrival) < next_restart(listener)) arrivals_at_the_dead_.push(arrival);
  }
}

void Lockstep::on_missing(AgentIndex agent, const control::Missing& missing) {
  control::ToAgent message;
  message.set_resend(agent);
  for (const AgentIndex sender : std::set(missing.senders().begin(), missing.senders().end())) {
    if (sender >= plan_.agents()) continue;
    if (missing.waited() > plan_.cluster.timeout) {
      return fleet_.drop(agent,
                         fmt::format("no datagram from agent {} has got through for {:g} s (cluster.timeout)",
                                     fleet_.label(sender), plan_.cluster.timeout));
    }
    fleet_.send(sender, message);
  }
}

}  // namespace entrain::live
