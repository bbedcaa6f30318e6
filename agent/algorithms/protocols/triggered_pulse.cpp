// Triggered pulses: PulseSync's pulses, sent only when and where a stated accuracy needs them.
//
// When pulses are sent. The root's period starts short, and doubles up to the longest that the accuracy
// allows. Each pulse says when the next is due. An agent that needs one sooner (follower_clock.hpp) asks.
//
// Where pulses go. As a rule only relays forward a pulse. An agent that misses a pulse asks for it, and the
// neighbour that answers becomes a relay. Relays retire at random, so those that nobody needs die out.
//
// The only other message is the request, which names the asker's newest pulse. There are three cases:
//
//   a neighbour has a newer pulse   That neighbour answers, unless it hears another answer first.
//   no neighbour has a newer pulse  The agent that supplied the asker's pulse asks in turn, and so on up to
//                                   the root, which sends its next pulse at once.
//   many requests go unanswered     The root is gone. The asker becomes root, and continues from its clock.
//
// Of two roots the lower rank wins, but a pulse counts only until the next is due. So a dead root's last
// pulses cannot come back, while a root that was merely out of reach can.
#include <algorithm>

#include "agent/algorithms/catalogue.hpp"
#include "agent/algorithms/protocols/election.hpp"
#include "agent/algorithms/protocols/follower_clock.hpp"
#include "agent/random/random.hpp"

namespace entrain {
namespace protocols {
namespace {

// Sunshine can change a watch crystal's relative rate by up to this much each second, without warning.
constexpr double kSteepestSlide = 0.02e-6;

// The seconds in which the steepest slide would use up the accuracy, kept between one and ten minutes.
double longest_period(double accuracy) {
  return std::clamp(std::sqrt(2 * accuracy / kSteepestSlide), 60.0, 600.0);
}

// The seconds allowed for an answer to a request. On a shared channel, a dozen neighbours may send first.
double answer_time(const AlgorithmSetup& setup) {
  double delay = 0;
  for (const NeighbourConfig& neighbour : setup.neighbours) delay = std::max(delay, neighbour.assumed_delay);
  return 0.25 + 4 * delay + 16 * setup.channel_delay;
}

class TriggeredPulse final : public Algorithm {
 public:
  explicit TriggeredPulse(const AlgorithmSetup& setup)
      : setup_(setup),
        longest_period_(longest_period(setup.parameters.at(kAccuracy))),
        issued_(first_round(setup)),
        answer_time_(answer_time(setup)),
        forward_time_(0.02 + 8 * setup.channel_delay),
        random_(setup.seed),
        follower_(setup.parameters.at(kAccuracy)) {}

  // At the start of a run nobody could answer a request, so agents take turns by rank to claim the root.
  void start(LocalTime now) override {
    if (setup_.leader || setup_.incarnation == 0) requests_ = kMostRequests;
    // A turn counts in answer times. A leader claims at once, agent 0 next, and the others much later.
    const double turn = setup_.leader ? 0 : setup_.id == 0 ? 1 : kHeadStart + std::min(setup_.id, kLastTurn);
    deadline = ask_at_ = now + (setup_.incarnation == 0 ? turn * answer_time_ : 0);
  }

  void receive(std::size_t neighbour, std::string_view payload, LocalTime arrival) override {
    Round round;
    Pulse pulse;
    std::uint32_t asked = 0;
    if (unpack(payload, round.root, round.number, pulse.sender, pulse.hops, pulse.next, pulse.time)) {
      pulse.time += setup_.neighbours[neighbour].assumed_delay;
      on_pulse(round, pulse, arrival);
    } else if (unpack(payload, round.root, round.number, asked)) {
      on_request(round, asked, arrival);
    }
    deadline = std::min({pulse_at_, forward_at_, ask_at_});
  }

  std::optional<Send> wake(LocalTime now) override {
    if (ask_at_ <= now && requests_ >= kMostRequests + hops_) {
      ask_at_ = due_ + answer_time_ * (1 + hops_);  // the others ignore a new root until then
      if (!has_valid_pulse(now)) become_root(now);
    }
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

 private:
  // An agent gives its root up after this many unanswered requests, plus one for each hop to the root.
  static constexpr int kMostRequests = 10;
  static constexpr unsigned kHeadStart = 8;      // answer times in which agent 0's first pulse can spread
  static constexpr unsigned kLastTurn = 40;      // higher ids share this turn, so that none waits long
  static constexpr int kMostDoublings = 5;       // how often the wait between requests may double
  static constexpr double kRetireChance = 0.04;  // the chance that a relay retires, in each round
  // A non-relay forwards with this chance, or the parts of a once split network might never hear each other.
  static constexpr double kSpeakChance = 0.03;
  static constexpr int kEnoughCopies = 3;  // hearing this many copies cancels an agent's own forward
  // A new root skips this many rounds, to show that its time may have changed since it was last root.
  static constexpr std::uint64_t kBetweenTerms = 1U << 16U;

  struct Pulse {
    std::uint32_t sender = 0;
    std::uint16_t hops = 0;  // how many hops the sender is from the root
    float next = 0;          // the root's seconds until the next pulse is due
    double time = 0;         // the root's time, in seconds
  };

  [[nodiscard]] bool has_valid_pulse(LocalTime now) const { return root || now < due_; }

  void on_pulse(const Round& round, const Pulse& pulse, LocalTime arrival) {
    const bool new_root = round.root != round_.root;
    if (new_root) {
      if (pulse.next <= 0) return;
      if (round.root > round_.root && has_valid_pulse(arrival)) return offer(arrival);
      if (setup_.leader && round.root > rank_of(setup_)) return become_root(arrival);
    } else if (round.number <= round_.number) {
      return round.number < round_.number ? offer(arrival) : on_copy();
    }

    const bool new_term = new_root || round.number - round_.number >= kBetweenTerms;
    round_ = round;
    root = false;
    pulse_at_ = {kNever};
    follower_.add({arrival, pulse.time}, clock.slope, new_term);
    clock = follower_.line();
    source_ = pulse.sender;
    hops_ = std::max<std::uint16_t>(pulse.hops, pulse.hops + 1);  // one more hop, unless the count would wrap
    period_ = std::clamp<double>(pulse.next, 0, longest_period_);
    due_ = arrival + period_ / clock.slope;
    // If the pulse is lost on the way, the agent nearest to the loss asks first, and spares those behind it.
    const double wait = answer_time_ * (hops_ + random_.uniform());
    ask_at_ = std::min(due_ + wait, arrival + follower_.timeout() + answer_time_ * random_.uniform(0, 4));
    requests_ = copies_ = 0;
    answering_ = false;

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

  void on_request(const Round& theirs, std::uint32_t asked, LocalTime arrival) {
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
    if (forward_at_.seconds < kNever) return;
    const double share = relay_ || root ? random_.uniform(0, 0.2) : random_.uniform(0.3, 0.6);
    forward_at_ = now + share * answer_time_;
    answering_ = true;
  }

  void become_root(LocalTime now) {
    // Followers keep what they have learnt, so a successor need not start from the shortest period.
    period_ = std::max(period_ / 8, FollowerClock::kShortestGap / 2);
    round_ = {rank_of(setup_), issued_ += kBetweenTerms};
    root = true;
    hops_ = 0;
    pulse_at_ = due_ = now;
    ask_at_ = {kNever};
  }

  Send start_round(LocalTime now) {
    const Cause cause = now < due_ ? Cause::threshold : Cause::heartbeat;
    round_.number = ++issued_;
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
    ask_at_ = now + answer_time_ * (1 << std::min(requests_++, kMostDoublings)) * random_.uniform(1, 1.25);
    return {pack(round_.root, round_.number, source_), Cause::threshold};
  }

  [[nodiscard]] std::string pulse(LocalTime now, double time) const {
    const auto next = static_cast<float>((due_ - now) * clock.slope);
    return pack(round_.root, round_.number, setup_.id, hops_, next, time);
  }

  AlgorithmSetup setup_;
  double longest_period_;
  std::uint64_t issued_;  // the number of the last round that this agent issued as root
  double answer_time_;
  double forward_time_;  // seconds within which a pulse or a request is passed on
  Random random_;
  FollowerClock follower_;

  // These fields describe the newest pulse that the agent has.
  Round round_;
  std::uint32_t source_ = UINT32_MAX;  // the id of the neighbour that sent the pulse
  std::uint16_t hops_ = 0;
  double period_ = 0;       // the announced time until the next pulse, in the root's seconds
  LocalTime due_{-kNever};  // when the next pulse is due
  int requests_ = 0;        // how many requests this agent has sent since the pulse came
  int copies_ = 0;          // how many copies of the pulse this agent has heard while waiting to forward

  bool relay_ = false;
  bool answering_ = false;  // whether `forward_at_` is for a neighbour that is behind
  LocalTime pulsed_at_;     // when this agent last started a round as root
  LocalTime pulse_at_{kNever};
  LocalTime forward_at_{kNever};
  LocalTime ask_at_{kNever};
};

}  // namespace
}  // namespace protocols

AlgorithmDefinition triggered_pulse_algorithm() {
  return {
      .name = "triggered_pulse",
      .parameters = {{.name = kAccuracy,
                      .fallback = 1e-3,
                      .low = 1e-9,
                      .high = 1e3,
                      .is_time = true,
                      .help = "The `clock_error.p99` to hold."}},
      .make = [](const AlgorithmSetup& setup) { return std::make_unique<protocols::TriggeredPulse>(setup); }};
}

}  // namespace entrain
