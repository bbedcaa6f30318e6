#include "agent/emulation/receiver.hpp"

#include <algorithm>
#include <bit>
#include <span>
#include <utility>

#include "agent/consensus/software.hpp"

namespace entrain {
namespace {

bool is_on_air(const Signal& signal, TrueTime time) {
  return signal.start <= time + kInstant && time + kInstant < signal.end;
}

// When the first copy from `time` on starts, or never if the signal has no more.
TrueTime copy_from(const Signal& signal, TrueTime time) {
  // Usually less than a whole copy is left, and no division is needed. The 0.75 leaves room for rounding.
  if (time + 0.75 * signal.airtime > signal.end) return {kNever};
  const TrueTime copy =
      signal.start + std::ceil((time - signal.start - kInstant) / signal.airtime) * signal.airtime;
  return signal.end - copy < signal.airtime / 2 ? TrueTime{kNever} : copy;
}

// How long a radio that found the channel busy waits in vain for a frame. ContikiMAC gives up after ten more
// samples, which are 0.62 ms apart.
constexpr double kFalseWakeSeconds = 6.2e-3;

// Caches bit_error_rate(). Most frames meet only the noise, so the same few ratios come again and again.
double remembered_error_rate(double ratio) {
  constexpr std::size_t kPlaces = 1021;
  thread_local std::vector<std::pair<double, double>> known(kPlaces);
  auto& [key, rate] = known[std::bit_cast<std::uint64_t>(ratio) % kPlaces];
  if (key != ratio || ratio == 0) {
    key = ratio;
    rate = bit_error_rate(ratio);
  }
  return rate;
}

}  // namespace

double bit_error_rate(double ratio) {
  constexpr double kFlawless = 4;  // above this, the rate is below 1e-16
  if (ratio > kFlawless) return 0;
  double sum = 0;
  double term = -16;  // (-1)^k times 16 choose k
  for (int k = 2; k <= 16; ++k) {
    term *= -(17.0 - k) / k;
    sum += term * std::exp(20 * ratio * (1.0 / k - 1));
  }
  return std::clamp(8.0 / 15 / 16 * sum, 0.0, 0.5);
}

Receiver::Receiver(const Air& air, double bitrate, TrueTime start, double phase, Random random)
    : air_(air),
      random_(random),
      bitrate_(bitrate),
      noise_(from_decibels(air.noise)),
      lock_ratio_(from_decibels(air.lock_threshold)),
      busy_power_(from_decibels(air.busy_threshold)),
      meter_(air.sleeps() ? RadioState::sleep : RadioState::listen, start),
      on_since_(start),
      free_at_(start),
      next_check_(start + phase * air.wake_interval),
      check_step_(air.wake_interval) {}

void Receiver::add(Signal signal) {
  if (signal.start < on_since_) {
    lost_ += signal.parcel ? 1 : 0;
    signal.parcel.reset();
    signal.next_copy = {kNever};
  }
  if (signal.parcel) {
    next_time_ = std::min(next_time_, earliest_end(signal));
  } else if (room_under(signal) <= 0) {  // most signals are so weak that they need not be tried
    signal.next_copy = {kNever};
  }
  const bool is_last = signals_.empty() || signals_.back().start < signal.start;
  signals_.emplace_back() = std::move(signal);  // push_back() would first store the signal on the stack
  if (!is_last) move_last_signal_into_order();
}

[[gnu::noinline]] void Receiver::move_last_signal_into_order() {
  const auto last = signals_.end() - 1;
  const auto place =
      std::upper_bound(signals_.begin(), last, *last, [this](const Signal& one, const Signal& other) {
        if (one.start != other.start) return one.start < other.start;
        return one.power != other.power ? one.power > other.power : draw(one) < draw(other);
      });
  std::rotate(place, last, signals_.end());
}

double Receiver::draw(const Signal& signal) const {
  return random_.of(signal.sender).of(signal.incarnation).of(signal.sequence).uniform();
}

[[gnu::noinline, gnu::flatten]] void Receiver::advance(TrueTime now) {
  while (on_since_.seconds < kNever) {
    if (locked_at_) {
      if (free_at_ > now + kInstant) break;
      decode(*locked_at_);
    }
    if (!(air_.sleeps() ? check(now) : listen(now))) break;
  }
  forget(std::min(now, locked_at_.value_or(now)));
  clutter_ = 2 * signals_.size() + 4;  // waiting for the list to double keeps each signal's cost low
  next_time_ = {kNever};
  for (const Signal& signal : signals_) {
    if (signal.parcel && (signal.locked || signal.next_copy.seconds < kNever))
      next_time_ = std::min(next_time_, earliest_end(signal));
  }
}

void Receiver::drain() {
  if (signals_.empty()) return;
  advance(std::ranges::max_element(signals_, {}, &Signal::end)->end);
  forget({kNever});
}

TrueTime Receiver::earliest_end(const Signal& signal) const {
  if (locked_at_) return free_at_;
  return (air_.sleeps() ? std::max(signal.start, next_check_) : signal.next_copy) + signal.airtime;
}

// Tries each copy that has started until the radio locks on to one, and returns whether it did.
bool Receiver::listen(TrueTime now) {
  for (std::span<Signal> open = signals_;;) {
    while (!open.empty() && open.front().next_copy.seconds == kNever) open = open.subspan(1);
    Signal* first = nullptr;
    TrueTime copy = now;
    for (Signal& signal : open) {
      if (signal.start >= copy) break;
      if (signal.next_copy >= copy) continue;
      first = &signal;
      copy = signal.next_copy;
    }
    if (first == nullptr) return false;
    first->next_copy = copy_from(*first, std::max(copy + first->airtime / 2, free_at_));
    if (copy + kInstant < free_at_ || !stands_out(*first, copy)) continue;
    lock(*first, copy);
    return true;
  }
}

// Makes a sleeping radio's next check that could find a signal. Returns false if none comes before `now`.
bool Receiver::check(TrueTime now) {
  skip_idle_checks(now);
  if (next_check_ >= now) return false;
  const TrueTime woken = std::exchange(next_check_, next_check_ + check_step_);
  if (!is_busy(woken)) {
    meter_check(woken, air_.check_time);
    return true;
  }
  Signal* first = nullptr;
  TrueTime first_copy{kNever};
  for (Signal& signal : signals_) {
    if (!is_on_air(signal, woken)) continue;
    const TrueTime copy = std::max(copy_from(signal, woken), signal.next_copy);
    // The channel is judged as it is at the check. Later signals may not have been announced yet, and the
    // result must not depend on when advance() is called.
    if (copy >= first_copy || !stands_out(signal, woken)) continue;
    first = &signal;
    first_copy = copy;
  }
  if (first == nullptr) {
    meter_check(woken, std::max(air_.check_time, kFalseWakeSeconds));
  } else {
    meter_.spend(RadioState::listen, woken + -air_.startup_time, first_copy);
    lock(*first, first_copy);
  }
  return true;
}

// Meters in one step all the checks that can find nothing. A radio that is busy with a frame makes no checks.
void Receiver::skip_idle_checks(TrueTime now) {
  const auto checks_before = [&](TrueTime time) {
    return std::max(std::ceil((time - next_check_) / check_step_), 0.0);
  };
  next_check_ = next_check_ + checks_before(free_at_) * check_step_;
  const auto to_come =
      std::ranges::find_if(signals_, [&](const Signal& signal) { return signal.end > next_check_; });
  const double checks = checks_before(to_come == signals_.end() ? now : std::min(now, to_come->start));
  if (checks == 0) return;
  // The first check may overlap what the radio did before, and the last one what it does next.
  const TrueTime last = next_check_ + (checks - 1) * check_step_;
  if (checks > 1) {
    meter_check(next_check_, air_.check_time);
    meter_.add(RadioState::listen, (checks - 2) * std::min(air_.startup_time + air_.check_time, check_step_));
  }
  meter_check(last, air_.check_time);
  next_check_ = last + check_step_;
}

// If a start-up and a check do not fit into one wake interval, the radio is simply on all the time.
void Receiver::meter_check(TrueTime time, double seconds) {
  const double startup = std::clamp(check_step_ - air_.check_time, 0.0, air_.startup_time);
  meter_.spend(RadioState::listen, time + -startup, time + std::min(seconds, check_step_));
}

bool Receiver::is_busy(TrueTime time) const {
  double power = 0;
  for (const Signal& signal : signals_) power += is_on_air(signal, time) ? signal.power : 0;
  return power > busy_power_;
}

bool Receiver::stands_out(const Signal& signal, TrueTime time) const {
  double room = room_under(signal);
  for (const Signal& other : signals_) {
    if (room <= 0) break;
    if (&other != &signal && is_on_air(other, time)) room -= other.power;
  }
  return room > 0;
}

void Receiver::lock(Signal& signal, TrueTime from) {
  signal.locked = true;
  locked_at_ = from;
  free_at_ = from + signal.airtime;
  meter_.spend(RadioState::receive, from, free_at_);
}

void Receiver::decode(TrueTime from) {
  Signal& signal = *std::ranges::find(signals_, true, &Signal::locked);
  signal.locked = false;
  locked_at_.reset();
  if (signal.parcel && survives(signal, from)) decoded_.push_back({free_at_, std::move(signal.parcel)});
}

// Returns whether the copy that starts at `from` arrives without a bit error.
bool Receiver::survives(const Signal& signal, TrueTime from) const {
  const TrueTime end = from + signal.airtime;
  double chance = 1;
  for (TrueTime now = from; now + kInstant < end;) {
    double interference = 0;
    TrueTime next = end;
    for (const Signal& other : signals_) {
      if (&other == &signal || other.end <= now + kInstant) continue;
      const bool on_air = is_on_air(other, now);
      if (on_air && !air_.capture && other.power > noise_) return false;
      interference += on_air ? other.power : 0;
      next = std::min(next, on_air ? other.end : other.start);
    }
    chance *= survival(signal.power / (noise_ + interference), next - now);
    if (chance < 1 && chance <= draw(signal)) return false;
    now = next;
  }
  return true;
}

double Receiver::survival(double ratio, double seconds) const {
  const double rate = remembered_error_rate(ratio);
  return rate == 0 ? 1 : std::pow(1 - rate, seconds * bitrate_);
}

void Receiver::lose(const Signal& signal) {
  ++lost_;
  // Falling between two checks is no collision. It happens if a train is cut short or this clock slows down.
  if (air_.sleeps() && signal.end - signal.start - signal.airtime + kInstant < check_step_) return;
  if (air_.sleeps() && signal.power <= busy_power_) return;  // too weak to wake the radio
  const double ratio = signal.power / noise_;
  if (ratio > lock_ratio_ && draw(signal) < survival(ratio, signal.airtime)) ++collided_;
}

void Receiver::forget(TrueTime before) {
  std::erase_if(signals_, [&](const Signal& signal) {
    if (signal.end > before) return false;
    if (signal.parcel) lose(signal);
    return true;
  });
}

bool Receiver::sense(TrueTime now) {
  meter_.spend(RadioState::listen, now + -(air_.startup() + air_.sense_time), now);
  return locked_at_ || is_busy(now);
}

// Sending aborts any frame that the radio was receiving.
void Receiver::send(TrueTime now, TrueTime start, TrueTime end) {
  for (Signal& signal : signals_) signal.locked = false;
  locked_at_.reset();
  free_at_ = end;
  meter_.cut(now);
  meter_.spend(RadioState::listen, now + -air_.startup(), start);
  meter_.spend(RadioState::send, start, end);
}

void Receiver::switch_on(TrueTime now) {
  meter_.cut(now);
  on_since_ = free_at_ = now;
}

void Receiver::switch_off(TrueTime now) {
  for (Signal& signal : signals_) {
    lost_ += signal.parcel ? 1 : 0;
    signal.parcel.reset();
    signal.next_copy = {kNever};
    signal.locked = false;
  }
  locked_at_.reset();
  on_since_ = next_time_ = {kNever};
  meter_.cut(now);
  meter_.spend(RadioState::sleep, now, {kNever});
}

}  // namespace entrain
