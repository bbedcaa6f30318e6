#include "coordinator/live/time_base.hpp"

#include <algorithm>

namespace entrain::live {
namespace {

constexpr std::size_t kTripsToStart = 24;
constexpr double kPingInterval = 0.25;  // seconds between pings, once a clock is measured
constexpr double kPingTimeout = 2;      // seconds after which an unanswered ping is repeated

}  // namespace

TimeBase::TimeBase() : clocks_(1), numbers_{{transport::monotonic_clock_id(), 0}} {}

std::uint32_t TimeBase::add(const std::shared_ptr<Peer>& peer, const std::string& host) {
  const std::string& id = peer->join().clock();
  const auto next = static_cast<std::uint32_t>(clocks_.size());
  const std::uint32_t number = id.empty() ? next : numbers_.try_emplace(id, next).first->second;
  if (number == next) clocks_.push_back({host});
  if (number != 0) clocks_[number].peers.push_back(peer);
  return number;
}

void TimeBase::measure() {
  for (std::uint32_t number = 1; number < clocks_.size(); ++number) {
    Clock& clock = clocks_[number];
    const double pause = clock.awaited ? kPingTimeout : measured(number) ? kPingInterval : 0;
    if (transport::seconds(transport::monotonic_now() - clock.pinged_at) < pause) continue;
    while (!clock.peers.empty() && (clock.peers.back().expired() || !clock.peers.back().lock()->is_open()))
      clock.peers.pop_back();
    if (clock.peers.empty()) continue;
    control::ToAgent ping;
    clock.pinged_at = transport::monotonic_now();
    clock.awaited = true;
    ping.set_ping(static_cast<std::uint64_t>(clock.pinged_at));
    clock.peers.back().lock()->send(ping);
  }
}

void TimeBase::on_pong(std::uint32_t clock, const control::Pong& pong) {
  const transport::Nanoseconds now = transport::monotonic_now();
  const auto sent = static_cast<transport::Nanoseconds>(pong.ping());
  if (clock == 0 || sent <= 0 || sent > now || pong.monotonic_ns() < 0) return;
  clocks_[clock].fit.add(sent, pong.monotonic_ns(), now);
  clocks_[clock].awaited = false;
}

bool TimeBase::measured(std::uint32_t clock) const {
  return clock == 0 || clocks_[clock].fit.round_trips() >= kTripsToStart;
}

transport::Nanoseconds TimeBase::start_on(std::uint32_t clock, transport::Nanoseconds zero) {
  std::optional<transport::Nanoseconds>& start = clocks_[clock].start;
  if (!start) start = clock == 0 ? zero : clocks_[clock].fit.line().to_theirs(zero);
  return *start;
}

std::vector<Correction> TimeBase::corrections(transport::Nanoseconds zero, double speed) const {
  std::vector<Correction> result(clocks_.size());
  for (std::size_t number = 1; number < clocks_.size(); ++number) {
    const Clock& clock = clocks_[number];
    if (!clock.start) continue;
    const ClockFit::Line line = clock.fit.line();
    result[number] = {line.rate, transport::seconds(*clock.start - line.to_theirs(zero)) * speed / line.rate};
  }
  return result;
}

void TimeBase::describe(Timing& timing) const {
  for (const Clock& clock : clocks_) {
    if (clock.fit.round_trips() == 0) continue;
    const ClockFit::Line line = clock.fit.line();
    timing.clocks.push_back(
        {clock.host, transport::seconds(line.theirs - line.ours), line.rate, line.uncertainty});
    timing.clock_uncertainty = std::max(timing.clock_uncertainty, line.uncertainty);
  }
}

}  // namespace entrain::live
