#include "agent/emulation/movement.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

namespace entrain {
namespace {

// The range is widened by this share, as places exactly one range apart in decimal may be further in binary.
constexpr double kSlack = 1e-9;

Place minus(const Place& one, const Place& other) {
  return {one[0] - other[0], one[1] - other[1], one[2] - other[2]};
}

double dot(const Place& one, const Place& other) {
  return one[0] * other[0] + one[1] * other[1] + one[2] * other[2];
}

// The part of `span` in which two legs are at most `range` apart.
std::optional<Contact> contact_within(const Contact& span, const Leg& one, const Leg& other, double range) {
  const Place gap = minus(one.at(span.from), other.at(span.from));
  const Place velocity = minus(one.velocity, other.velocity);
  const double excess = dot(gap, gap) - range * range;
  const double speed_squared = dot(velocity, velocity);
  if (speed_squared == 0) return excess <= 0 ? std::optional(span) : std::nullopt;
  const double nearest = -dot(gap, velocity) / speed_squared;
  const double half_squared = nearest * nearest - excess / speed_squared;
  if (!(half_squared > 0)) return std::nullopt;
  const double half = std::sqrt(half_squared);
  const Contact found{std::max(span.from, span.from + (nearest - half)),
                      std::min(span.to, span.from + (nearest + half))};
  return found.from < found.to ? std::optional(found) : std::nullopt;
}

}  // namespace

double distance(const Place& one, const Place& other) {
  const Place gap = minus(one, other);
  return std::sqrt(dot(gap, gap));
}

Place Leg::at(TrueTime time) const {
  const double elapsed = time - start;
  return {from[0] + elapsed * velocity[0], from[1] + elapsed * velocity[1], from[2] + elapsed * velocity[2]};
}

Place place_at(const Track& track, TrueTime time) {
  const auto next = std::ranges::upper_bound(track.begin() + 1, track.end(), time, {}, &Leg::start);
  return (next - 1)->at(std::max(time, track.front().start));
}

std::vector<Contact> contacts(const Track& one, const Track& other, double range, TrueTime end) {
  const auto end_of = [&](const Track& track, std::size_t leg) {
    return leg + 1 < track.size() ? track[leg + 1].start : TrueTime{kNever};
  };
  std::vector<Contact> found;
  std::size_t i = 0;
  std::size_t j = 0;
  for (TrueTime now; now < end;) {
    while (end_of(one, i) <= now) ++i;
    while (end_of(other, j) <= now) ++j;
    const Contact span{now, std::min({end_of(one, i), end_of(other, j), end})};
    now = span.to;
    const std::optional<Contact> contact = contact_within(span, one[i], other[j], range * (1 + kSlack));
    if (!contact) continue;
    if (!found.empty() && found.back().to >= contact->from) {
      found.back().to = contact->to;
    } else {
      found.push_back(*contact);
    }
  }
  return found;
}

bool Movement::in_range(double metres) const {
  return metres <= range * (1 + 2 * kSlack);
}

}  // namespace entrain
