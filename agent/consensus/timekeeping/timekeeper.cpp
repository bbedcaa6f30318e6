#include "agent/consensus/timekeeping/timekeeper.hpp"

#include <algorithm>
#include <cmath>

namespace entrain {
namespace {

// A clock closes a part of each gap that it hears of. That part is the neighbour's share of the weights times
// one of these. A measured delay allows more, since an error in the delay would drag both clocks along.
constexpr double kGain = 0.5;
constexpr double kMeasuredGain = 3;
// The higher gain closes at most this part of a gap, or two neighbours would overshoot each other.
constexpr double kMostMeasuredPart = 0.25;

}  // namespace

Timekeeper::Timekeeper(const AgentConfig& config, const TimekeeperOptions& options, Neighbourhood memory)
    : links_(memory.clock_links),
      neighbours_(memory.neighbours),
      id_(config.id),
      mode_(config.protocol.is_bare() ? Mode::off : Mode::ideal_so_far),
      steers_(config.virtual_clock == VirtualClock::steered),
      // Rounding two timestamps to ticks adds noise of tick / sqrt(6). `protocol.instant` is the longest
      // round trip, and jitter is usually a small part of that. A restarted agent hears no beacons, so its
      // first pairs come with the heartbeats.
      noise_{.least = options.tick / std::sqrt(6.0),
             .guess = config.protocol.instant / 8,
             .may_step = config.incarnation > 0 && config.protocol.heartbeat != kNever},
      initial_(config.initial),
      connectivity_(config.protocol.connectivity) {
  for (std::size_t slot = 0; slot < neighbours_.size(); ++slot)
    links_[slot] = {.assumed_delay = config.neighbours[slot].assumed_delay};
  if (options.delay_is_guess) activate();
}

void Timekeeper::start() {
  for (std::size_t slot = 0; slot < neighbours_.size(); ++slot) links_[slot].filter.start(noise_);
}

void Timekeeper::hear_beacon(std::size_t slot, const Message& message, LocalTime arrival) {
  links_[slot].filter.add_beacon({message.local_time, arrival.seconds});
}

void Timekeeper::on_restart(std::size_t slot, const Message& message, LocalTime arrival) {
  links_[slot].filter.resume_at({message.local_time, arrival.seconds});
  activate();
}

void Timekeeper::hear(std::size_t slot, const Message& message, LocalTime arrival, DecisionLog& log) {
  ClockLink& link = links_[slot];
  if (link.filter.wants(message.local_time)) filter(slot, {message.local_time, arrival.seconds}, log);
  const bool lost_some = message.sequence > neighbours_[slot].sequence + 1;
  if (lost_some || message.potential != 0 || message.echo) activate();
  link.id = message.sender;
  if (message.potential != 0) link.potential_gap = potential_ - message.potential;
  if (!message.echo || message.echo->agent != id_ || !link.filter.is_steady()) return;
  // The echo estimates our clock's reading when the neighbour sent it. The time since then, less the assumed
  // delay, is the sum of both directions' errors in delay. We assign half to each direction.
  const double elapsed = link.filter.line().arrival_of(message.local_time) - message.echo->local_time;
  const double assumed = link.assumed_delay / (neighbours_[slot].ratio * message.value);
  if (!std::isfinite(assumed)) return;
  link.extra_delay = (elapsed - assumed) / 2;
  link.delay_measured = true;
}

inline void Timekeeper::filter(std::size_t slot, Timestamps pair, DecisionLog& log) {
  using Finding = ClockFilter::Finding;
  ClockLink& link = links_[slot];
  const double expected = link.filter.line().arrival_of(pair.sent);
  const Finding finding = link.filter.add(pair, noise_);
  if (finding != Finding::steady || link.filter.is_noisy()) activate();
  if (finding == Finding::rate_changed) log.add(Decision::Kind::rate_changed, slot, link.filter.ratio());
  // On a one-way link, no echo will ever tell of a change in the delay.
  if (link.filter.is_measuring_shift())
    link.extra_delay += link.filter.line().arrival_of(pair.sent) - expected;
  if (finding == Finding::delay_changed) log.add(Decision::Kind::delay_changed, slot, link.extra_delay);
}

double Timekeeper::seconds_behind(const Trajectory& own, std::size_t slot, const Message& message,
                                  LocalTime arrival) const {
  const ClockLink& link = links_[slot];
  const double arrived =
      link.filter.has_line() ? link.filter.line().arrival_of(message.local_time) : arrival.seconds;
  const double then = own.clock + own.owed - own.value * (own.time.seconds - arrived);
  const double delay = std::max(link.assumed_delay + own.value * link.extra_delay, 0.0);
  return message.clock + delay - then;
}

double Timekeeper::steering_gain(std::size_t slot, double share) const {
  const double measured = std::min(kMeasuredGain * share, kMostMeasuredPart);
  return std::max(kGain * share, links_[slot].delay_measured ? measured : 0);
}

// Of the neighbours that were heard since the last broadcast, the one that has waited longest is echoed.
// Older news could be from before a change in the delay.
void Timekeeper::complete(Message& message, double silence) {
  if (mode_ != Mode::active) return;
  message.potential = potential_;
  if (!steers_ || !(message.value > 0)) return;
  ClockLink* chosen = nullptr;
  for (ClockLink& link : std::span(links_, neighbours_.size())) {
    const bool is_fresh = link.filter.line().point.arrived >= message.local_time - silence;
    if (is_fresh && link.filter.is_steady() && (chosen == nullptr || link.echoed_in < chosen->echoed_in))
      chosen = &link;
  }
  if (chosen == nullptr) return;
  chosen->echoed_in = static_cast<std::uint32_t>(message.sequence);
  const ArrivalLine& line = chosen->filter.line();
  const double arrival = message.local_time + chosen->assumed_delay / message.value;
  message.echo = {chosen->id, line.point.sent + (arrival - line.point.arrived) / line.slope};
}

}  // namespace entrain
