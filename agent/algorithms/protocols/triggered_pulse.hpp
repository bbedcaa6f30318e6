// Triggered pulses: PulseSync's pulses, sent only when and where a stated accuracy needs them.
//
// When pulses are sent. The root's period starts short, and doubles up to the longest that the accuracy
// allows. Each pulse says when the next is due. An agent that needs one sooner (follower_clock.hpp) asks.
//
// Where pulses go. As a rule only relays forward a pulse. An agent that misses a pulse asks for it, and the
// neighbour that answers becomes a relay. Relays retire at random, so those that nobody needs die out.
//
// The only other message is the request, which names the asker's newest pulse. There are four cases:
//
//   a neighbour has a newer pulse   That neighbour answers, unless it hears another answer first.
//   no neighbour has a newer pulse  The agent that supplied the asker's pulse asks in turn, and so on up to
//                                   the root, which sends its next pulse at once.
//   the asker names no pulse        It has restarted, and needs the time or a reading from which to learn its
//                                   rate. A neighbour answers with its own time, even if the root is gone.
//   no answer comes for a minute    The root is gone. The asker becomes root, and continues from its clock.
//
// Of two roots, the one with the older time wins (lineage.hpp), and within one time the lower rank. A pulse
// counts only until the next is due, and only if it is newer than any other from its root. So a dead root's
// last pulses cannot come back, while a root that was merely out of reach can.
//
// This class also runs on microcontrollers (agent/device), so it must not throw or use the heap.
#pragma once

#include <algorithm>
#include <utility>

#include "agent/algorithms/protocols/follower_clock.hpp"
#include "agent/algorithms/protocols/pulses.hpp"
#include "agent/random/random.hpp"

namespace entrain::protocols {

inline constexpr double kDefaultAccuracy = 1e-3;  // seconds

// The fields without a comment are as in AlgorithmSetup.
struct PulseSetup {
  std::uint32_t id = 0;
  std::uint32_t incarnation = 0;
  bool leader = false;
  bool hears_listeners = true;
  double accuracy = kDefaultAccuracy;  // the clock error to hold, in seconds
  double longest_delay = 0;            // of the links that the agent hears, in seconds
  double channel_delay = 0;
  double rate_spread = 0;
  std::uint64_t seed = 0;
};

// It is driven as an Algorithm is. `Map` is as for PulseHistory.
template <template <class...> class Map>
class TriggeredPulse {
 public:
  struct Send {
    PulsePayload payload;
    Cause cause;
  };

  explicit TriggeredPulse(const PulseSetup& setup)
      : setup_{setup.id, setup.incarnation, setup.leader, setup.hears_listeners, setup.channel_delay},
        longest_period_(longest_period(setup.accuracy)),
        issued_(first_round(setup)),
        answer_time_(answer_time(setup)),
        forward_time_(0.02 + 8 * setup.channel_delay),
        random_(setup.seed),
        follower_(setup.accuracy, setup.rate_spread),
        came_late_(setup.incarnation > 0 && !setup.leader),
        has_time_(!came_late_) {}

  // At the start of a run nobody could answer a request, so agents take turns by rank to claim the root.
  void start(LocalTime now) {
    // A turn counts in answer times. A leader claims at once, agent 0 next, and the others much later.
    const double turn = setup_.leader ? 0 : setup_.id == 0 ? 1 : kHeadStart + std::min(setup_.id, kLastTurn);
    deadline = ask_at_ = now + (setup_.incarnation == 0 ? turn * answer_time_ : 0);
    if (has_time_) give_up_at_ = ask_at_;
    own_slope_ = clock.slope;
    set_clock(clock);
  }

  // `delay` is the time that the payload is assumed to have taken.
  void receive(std::string_view payload, LocalTime arrival, double delay) {
    notice_step(arrival);
    if (Pulse pulse; pulse.read(payload)) {
      pulse.time += delay;
      history_.allow_for_slow_link(pulse, clock.at(arrival), follower_.is_settled() ? round_ : Round{});
      on_pulse(pulse, arrival);
    } else if (Request request; request.read(payload)) {
      on_request(request, arrival);
    }
    // An arrival is rounded to a tick. Only a later timer fires on a tick, when the clock's reading is exact.
    deadline = std::max(std::min({pulse_at_, forward_at_, ask_at_}), arrival + kLeastWait);
  }

  std::optional<Send> wake(LocalTime now) {
    notice_step(now);
    // An agent that has slept through its first turn is as new as one that has restarted.
    if (!has_round() && !setup_.leader && !came_late_ && now > give_up_at_ + kTimeout) {
      came_late_ = true;
      has_time_ = false;
      give_up_at_ = {kNever};
    }
    if (ask_at_ <= now && give_up_at_ <= now) become_root(now);
    std::optional<Send> send;
    if (pulse_at_ <= now) {
      send = start_round(now);
    } else if (forward_at_ <= now) {
      send = forward(now);
    } else if (ask_at_ <= now) {
      send = ask(now);
    }
    deadline = std::min({pulse_at_, forward_at_, ask_at_});
    return send;
  }

  // These are as in Algorithm.
  LocalTime deadline{kNever};
  Line clock;
  bool root = false;

 private:
  // An agent gives its root up when it has asked for an overdue pulse for this many seconds, plus the longest
  // wait between requests for each hop to the root. One that does not know its rate waits twice as long.
  static constexpr double kTimeout = 50;
  static constexpr double kLongestWait = 8;      // seconds between requests, unless an answer takes longer
  static constexpr double kLeastWait = 1e-6;     // seconds before an answer
  static constexpr int kMostEarlyRequests = 10;  // for a pulse that is not yet due
  // After this many requests the root would have answered, so a neighbour's reading must do.
  static constexpr int kRequestsToRoot = 4;
  static constexpr std::uint32_t kHeadStart = 8;  // answer times in which agent 0's first pulse can spread
  static constexpr std::uint32_t kLastTurn = 40;  // higher ids share this turn, so that none waits long
  static constexpr double kRetireChance = 0.04;   // the chance that a relay retires, in each round
  // A non-relay forwards with this chance, or the parts of a once split network might never hear each other.
  static constexpr double kSpeakChance = 0.03;
  static constexpr int kEnoughCopies = 3;  // hearing this many copies cancels an agent's own forward

  // The seconds in which the steepest slide would use up the accuracy, kept between one and ten minutes.
  static double longest_period(double accuracy) {
    // Sunshine can change a watch crystal's relative rate by up to this much each second, without warning.
    constexpr double kSteepestSlide = 0.02e-6;
    return std::clamp(std::sqrt(2 * accuracy / kSteepestSlide), 60.0, 600.0);
  }
  // The seconds allowed for an answer to a request. On a shared channel, a dozen neighbours may send first.
  static double answer_time(const PulseSetup& setup) {
    return 0.25 + 4 * setup.longest_delay + 16 * setup.channel_delay;
  }

  [[nodiscard]] bool has_round() const { return round_.root != Round{}.root; }
  [[nodiscard]] bool has_valid_pulse(LocalTime now) const { return root || now < due_; }
  // The agents that start together learn their rates together, and none is better than another. One that has
  // never followed another has the rate of its own time.
  [[nodiscard]] bool knows_rate() const {
    return !came_late_ || root || follower_.empty() || follower_.is_settled();
  }
  // Whether this agent's time is good enough to be passed on as the root's.
  [[nodiscard]] bool is_sure(LocalTime now) const {
    return knows_rate() || follower_.is_fresh(now, 2 * answer_time_);
  }
  // The lineage that this agent stands for against another root, or would found as root.
  [[nodiscard]] Lineage standing(LocalTime now) const {
    if (!has_time_) return {clock.at(now)};
    return knows_rate() || (has_valid_pulse(now) && is_sure(now)) ? lineage_ : lineage_.halved(clock.at(now));
  }

  void set_clock(const Line& line) {
    clock = line;
    level_as_set_ = line.level;
  }

  // A follower puts its clock right again. A root tells all that its time is new, so that none takes the step
  // for a change of rate.
  void notice_step(LocalTime now) {
    const double step = clock.level - std::exchange(level_as_set_, clock.level);
    if (step == 0) return;
    if (root) {
      lineage_ = lineage_.stepped(step);
      issued_ += kBetweenTerms;
      pulse_at_ = now;
    } else if (!follower_.empty()) {
      set_clock(follower_.line());
    }
  }

  void on_pulse(const Pulse& pulse, LocalTime arrival) {
    const Round& round = pulse.round;
    const auto outranks = [&](const Lineage& own) {
      return pulse.lineage.age(pulse.time) > own.age(clock.at(arrival));
    };
    const bool same_time = has_time_ && pulse.lineage == lineage_;
    if (!has_time_ || (!same_time && outranks(lineage_))) return follow(pulse, arrival);

    const bool same_root = same_time && round.root == round_.root;
    if (history_.is_new(round) && same_root) return follow(pulse, arrival);
    if (history_.is_new(round) && pulse.next > 0) {
      const bool loses =
          same_time ? round.root > round_.root && has_valid_pulse(arrival) : !outranks(standing(arrival));
      if (loses) return offer(arrival);
      return setup_.leader && round.root > rank_of(setup_) ? become_root(arrival) : follow(pulse, arrival);
    }
    if (same_time && wants_reading_) take_reading(pulse, arrival);
    if (same_root) round.number < round_.number ? offer(arrival) : on_copy();
  }

  void take_reading(const Pulse& pulse, LocalTime arrival) {
    follower_.add({arrival, pulse.time}, clock.slope, false);
    set_clock(follower_.line());
    wants_reading_ = false;
    requests_ = kRequestsToRoot;
    ask_at_ = std::min({arrival + follower_.timeout(), std::max(due_, arrival + kLongestWait), give_up_at_});
  }

  void follow(const Pulse& pulse, LocalTime arrival) {
    const Round& round = pulse.round;
    const bool new_root = round.root != round_.root || pulse.lineage != lineage_;
    const bool new_term = new_root || round.number - round_.number >= kBetweenTerms;
    if (pulse.lineage != lineage_) follower_.forget_rate();
    round_ = round;
    history_.add(round);
    lineage_ = pulse.lineage;
    has_time_ = true;
    give_up_at_ = {kNever};
    root = false;
    pulse_at_ = {kNever};
    follower_.add({arrival, pulse.time}, clock.slope, new_term);
    set_clock(follower_.line());
    source_ = pulse.sender;
    hops_ = std::max<std::uint16_t>(pulse.hops, pulse.hops + 1);  // one more hop, unless the count would wrap
    period_ = std::clamp<double>(pulse.next, 0, longest_period_);
    due_ = arrival + period_ / clock.slope;
    // If the pulse is lost on the way, the agent nearest to the loss asks first, and spares those behind it.
    const double wait = answer_time_ * (hops_ + random_.uniform());
    ask_at_ = std::min(due_ + wait, arrival + follower_.timeout() + answer_time_ * random_.uniform(0, 4));
    requests_ = copies_ = 0;
    answering_ = wants_reading_ = false;

    relay_ = new_root || (relay_ && random_.uniform() >= kRetireChance);
    const bool speaks = relay_ || !setup_.hears_listeners || random_.uniform() < kSpeakChance;
    forward_at_ = speaks ? arrival + random_.uniform(0, forward_time_) : LocalTime{kNever};
  }

  // A neighbour has sent the pulse that this agent already has, so a planned forward may be needless.
  void on_copy() {
    if (forward_at_.seconds == kNever || !setup_.hears_listeners) return;
    if (!answering_ && ++copies_ < kEnoughCopies) return;
    forward_at_ = {kNever};
    relay_ = relay_ && answering_;
  }

  void on_request(const Request& request, LocalTime arrival) {
    const auto& [theirs, asked] = request;
    if (theirs.root == Round{}.root) {
      // Those that know their rate have the better time, and so answer first.
      if (theirs.number == Request::kAnyTime.number || knows_rate())
        offer(arrival + (knows_rate() ? 0 : 0.6 * answer_time_));
      return;
    }
    if (theirs.root == round_.root ? theirs.number < round_.number : has_valid_pulse(arrival))
      return offer(arrival);
    // Where links are one-way, the agent that was asked may be out of the asker's reach.
    if (asked != setup_.id && setup_.hears_listeners) return;
    if (root) {
      pulse_at_ = std::min(pulse_at_, std::max(arrival, pulsed_at_ + FollowerClock::kShortestGap));
    } else if (requests_ == 0) {
      ask_at_ = std::min(ask_at_, arrival + random_.uniform(0, forward_time_));
    }
  }

  // Plans to send the pulse to a neighbour that lacks it. Relays answer first, so that few new relays arise.
  void offer(LocalTime now) {
    if (forward_at_.seconds < kNever || !has_round()) return;
    const double share = relay_ || root ? random_.uniform(0, 0.2) : random_.uniform(0.3, 0.6);
    forward_at_ = now + share * answer_time_;
    answering_ = true;
  }

  void become_root(LocalTime now) {
    lineage_ = standing(now);
    has_time_ = true;
    // The newest slope may come from a pulse that was merely late, and a root's rate is for good.
    if (!root && !follower_.empty())
      set_clock({now, clock.at(now), follower_.steady_slope().value_or(own_slope_)});
    // Followers keep what they have learnt, so a successor need not start from the shortest period.
    period_ = std::max(period_ / 8, FollowerClock::kShortestGap / 2);
    round_ = {rank_of(setup_), issued_ += kBetweenTerms};
    root = true;
    hops_ = 0;
    pulse_at_ = due_ = now;
    ask_at_ = give_up_at_ = {kNever};
    wants_reading_ = false;
  }

  Send start_round(LocalTime now) {
    const Cause cause = now < due_ ? Cause::threshold : Cause::heartbeat;
    round_.number = ++issued_;
    history_.add(round_);
    period_ = std::min(2 * period_, longest_period_);
    pulsed_at_ = now;
    pulse_at_ = due_ = now + period_ / clock.slope;
    forward_at_ = {kNever};
    return {pulse(now, clock.at(now)), cause};
  }

  Send forward(LocalTime now) {
    forward_at_ = {kNever};
    relay_ = relay_ || answering_;
    return {pulse(now, root ? clock.at(now) : follower_.carried_to(now)), Cause::rebroadcast};
  }

  Send ask(LocalTime now) {
    const double longest_wait = std::max(kLongestWait, answer_time_);
    if (now >= due_ && give_up_at_.seconds == kNever) {
      // On a shared channel, the requests themselves may have to queue.
      const double timeout = (knows_rate() ? 1 : 2) * kTimeout + 64 * setup_.channel_delay;
      give_up_at_ = now + timeout + hops_ * longest_wait;
    }
    wants_reading_ = !knows_rate() && requests_ >= kRequestsToRoot && requests_ % 2 == 0;
    const double wait = std::min(answer_time_ * (1 << std::min(requests_++, 16)), longest_wait);
    ask_at_ = std::min(now + wait * random_.uniform(1, 1.25), give_up_at_);
    if (requests_ >= kMostEarlyRequests + hops_) ask_at_ = std::max(ask_at_, due_);
    return {Request{wants_reading_ ? Request::kReading : round_, source_}.payload(), Cause::threshold};
  }

  // A time that this agent is unsure of goes out as overdue, and only those who have a worse one take it.
  [[nodiscard]] PulsePayload pulse(LocalTime now, double time) const {
    const auto next = is_sure(now) ? static_cast<float>((due_ - now) * clock.slope) : 0.0F;
    return Pulse{round_, setup_.id, hops_, next, time, is_sure(now) ? lineage_ : lineage_.halved(time)}
        .payload();
  }

  // This is the part of the setup that is needed after the start.
  struct {
    std::uint32_t id;
    std::uint32_t incarnation;
    bool leader;
    bool hears_listeners;
    double channel_delay;
  } setup_;
  double longest_period_;
  std::uint64_t issued_;  // the number of the last round that this agent issued as root
  double answer_time_;
  double forward_time_;  // seconds within which a pulse or a request is passed on
  Random random_;
  FollowerClock follower_;
  PulseHistory<Map> history_;
  bool came_late_;           // whether it is a follower that joined a network which was already running
  bool has_time_;            // false from a restart until the agent hears a time, or founds its own
  double own_slope_ = 1;     // of `clock` before it followed anybody
  double level_as_set_ = 0;  // of `clock`, which differs from this after a step

  // These fields describe the newest pulse that the agent has.
  Round round_;
  Lineage lineage_;
  std::uint32_t source_ = UINT32_MAX;  // the id of the neighbour that sent the pulse
  std::uint16_t hops_ = 0;
  double period_ = 0;       // the announced time until the next pulse, in the root's seconds
  LocalTime due_{-kNever};  // when the next pulse is due
  int requests_ = 0;        // how many requests this agent has sent since the pulse came
  int copies_ = 0;          // how many copies of the pulse this agent has heard while waiting to forward

  bool relay_ = false;
  bool answering_ = false;      // whether `forward_at_` is for a neighbour that is behind
  bool wants_reading_ = false;  // whether the last request was for a neighbour's reading
  LocalTime give_up_at_{kNever};
  LocalTime pulsed_at_;  // when this agent last started a round as root
  LocalTime pulse_at_{kNever};
  LocalTime forward_at_{kNever};
  LocalTime ask_at_{kNever};
};

}  // namespace entrain::protocols
