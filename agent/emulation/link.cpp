#include "agent/emulation/link.hpp"

#include <algorithm>
#include <numbers>

#include "agent/random/random.hpp"

namespace entrain {
namespace {

enum Purpose : std::uint64_t { kPacket, kSpell, kBeacon, kMeasured };

double bad_share(const LinkSettings& settings) {
  return (settings.loss - settings.loss_good) / (settings.loss_bad - settings.loss_good);
}

constexpr double kNormalTail = 5;
constexpr double kExponentialTail = 14;

// Draws a normal or exponential jitter with its tail cut off, in units of `jitter`.
double draw_tailed(JitterShape shape, Random& random) {
  return shape == JitterShape::normal ? std::clamp(random.normal(0, 1), -kNormalTail, kNormalTail)
                                      : std::min(random.exponential(), kExponentialTail);
}

double draw_delay(const LinkSettings& settings, Random& random) {
  const double extra = settings.jitter_shape == JitterShape::uniform
                           ? random.uniform(-settings.jitter, settings.jitter)
                           : settings.jitter * draw_tailed(settings.jitter_shape, random);
  return std::max(settings.delay + extra, 0.0);
}

// Each packet has one draw that moves the chain between good and bad. Some draws give the same state whatever
// came before. Looking back to the last such draw, about one burst ago, finds the state without storing it.
bool in_bad_spell(const LinkSettings& settings, const Random& spells, std::uint64_t sequence) {
  const double start = settings.burst_start_chance();
  const double stay = 1 - 1 / settings.burst;
  bool flipped = false;
  for (; sequence > 1; --sequence) {
    const double draw = spells.of(sequence).uniform();
    if (draw < std::min(start, stay)) return !flipped;
    if (draw >= std::max(start, stay)) return flipped;
    if (start > stay) flipped = !flipped;
  }
  return (spells.of(1).uniform() < bad_share(settings)) != flipped;
}

}  // namespace

double LinkSettings::shortest_delay() const {
  if (jitter_shape == JitterShape::exponential) return delay;
  return delay - jitter * (jitter_shape == JitterShape::normal ? kNormalTail : 1);
}

double LinkSettings::longest_delay() const {
  if (jitter_shape == JitterShape::exponential) return delay + jitter * kExponentialTail;
  return delay + jitter * (jitter_shape == JitterShape::normal ? kNormalTail : 1);
}

double LinkSettings::deviation() const {
  return jitter_shape == JitterShape::uniform ? jitter * std::numbers::inv_sqrt3 : jitter;
}

double LinkSettings::burst_start_chance() const {
  return bad_share(*this) / (1 - bad_share(*this)) / burst;
}

Fate random_fate(const LinkSettings& settings, std::uint64_t key, const Message& message) {
  const Random life = Random(key).of(message.incarnation);
  if (settings.measured_loss > 0 &&
      life.of(kMeasured).of(message.sequence).uniform() < settings.measured_loss)
    return {.copies = 0};
  double loss = settings.loss;
  if (settings.burst > 0 && loss > 0 && loss < 1)
    loss = in_bad_spell(settings, life.of(kSpell), message.sequence) ? settings.loss_bad : settings.loss_good;
  Random random = life.of(kPacket).of(message.sequence);
  if (random.uniform() < loss) return {.copies = 0};
  Fate fate{1, {draw_delay(settings, random)}};
  if (settings.duplicate > 0 && random.uniform() < settings.duplicate)
    fate.delay[fate.copies++] = draw_delay(settings, random);
  return fate;
}

double beacon_delay(const LinkSettings& settings, std::uint64_t key, int number) {
  if (settings.jitter == 0) return settings.delay;
  Random random = Random(key).of(0).of(kBeacon).of(static_cast<std::uint64_t>(number));
  return draw_delay(settings, random);
}

}  // namespace entrain
