#include "agent/emulation/transceiver.hpp"

#include <algorithm>

namespace entrain {

Transceiver::Transceiver(const Radio& radio, const Air& air, Audience& audience, std::size_t queue,
                         Random random, TrueTime start, double clock_rate)
    : radio_(radio),
      audience_(audience),
      backoffs_(random.of("backoff")),
      receiver_(air, radio.bitrate, start, random.of("phase").uniform() / clock_rate, random),
      now_(start),
      most_waiting_(queue),
      may_contend_at_(start) {}

void Transceiver::submit(const Frame& frame, std::uint32_t bytes, TrueTime now) {
  queue_.push_back({frame.message, std::string(frame.payload), bytes, now});
  if (queue_.size() == 1) start_access(now);
  if (queue_.size() > most_waiting_) give_up_first(now);  // the next frame inherits the back-off
}

[[gnu::flatten]] void Transceiver::add(const Incoming& incoming, std::uint32_t bytes, TrueTime settled) {
  if (receiver_.is_cluttered()) advance(settled);
  const auto& [frame, stamped, start, copies] = incoming.sent;
  const Message& message = frame.message;
  const double airtime = radio_.airtime(bytes);
  Signal signal{start,          start + copies * airtime, airtime,         incoming.power,
                message.sender, message.incarnation,      message.sequence};
  if (incoming.slot) {
    signal.parcel = std::make_unique<Parcel>(
        Parcel{*incoming.slot, message, std::string(frame.payload), stamped, incoming.fate});
  }
  receiver_.add(std::move(signal));
}

TrueTime Transceiver::wake_time() const {
  return std::min(
      {next_access_, receiver_.next_time(), on_links_.empty() ? TrueTime{kNever} : on_links_.back().arrival});
}

[[gnu::noinline]] void Transceiver::advance(TrueTime now) {
  now_ = std::max(now_, now);
  receiver_.advance(now_);
  pass_on_decoded();
}

void Transceiver::pass_on_decoded() {
  for (auto& [time, parcel] : receiver_.decoded()) {
    const Fate fate = parcel->fate;
    const TrueTime stamped = parcel->stamped;
    if (fate.copies != 1) ++(fate.copies == 0 ? dropped_ : duplicated_);
    const auto add_copy = [&, decoded = time](double delay, std::unique_ptr<Parcel> copy) {
      const auto place =
          std::ranges::lower_bound(on_links_, decoded + delay, std::greater(), &Delivery::arrival);
      on_links_.insert(place, {decoded + delay, stamped + delay, std::move(copy)});
    };
    if (fate.copies == 2) add_copy(fate.delay[0], std::make_unique<Parcel>(*parcel));
    if (fate.copies > 0) add_copy(fate.delay[fate.copies - 1], std::move(parcel));
  }
  receiver_.decoded().clear();
}

std::optional<Transceiver::Delivery> Transceiver::take(TrueTime now) {
  if (on_links_.empty() || on_links_.back().arrival > now + kInstant) return std::nullopt;
  Delivery next = std::move(on_links_.back());
  on_links_.pop_back();
  return next;
}

std::optional<Outgoing> Transceiver::transmit(TrueTime now) {
  if (next_access_ > now + kInstant) return std::nullopt;
  const Air& air = receiver_.air();
  if (air.csma && receiver_.sense(now)) {
    if (++busy_ < air.attempts) {
      back_off(now);
    } else {
      give_up_first(now);
      start_access(now);
    }
    return std::nullopt;
  }
  last_sent_ = std::move(queue_.front());
  queue_.pop_front();
  const TrueTime start = now + air.lead();
  const double airtime = radio_.airtime(last_sent_.bytes);
  const double copies = std::clamp(std::ceil((on_until_ - start) / airtime), 1.0, air.copies(airtime));
  const TrueTime end = start + copies * airtime;
  may_contend_at_ = end + air.frame_gap();
  receiver_.send(now, start, end);
  audience_.count_packets(now);
  bytes_sent_ += last_sent_.bytes;
  start_access(now);
  return Outgoing{{last_sent_.message, last_sent_.payload}, last_sent_.stamped, start, copies};
}

void Transceiver::start_access(TrueTime now) {
  busy_ = 0;
  const Air& air = receiver_.air();
  next_access_ = queue_.empty() ? TrueTime{kNever} : std::max(now + air.startup(), may_contend_at_);
  if (!queue_.empty() && air.csma) back_off(next_access_);
}

// A train for sleeping radios holds the channel for a wake interval, so retries then wait in such intervals.
void Transceiver::back_off(TrueTime now) {
  const Air& air = receiver_.air();
  Random random = backoffs_.of(queue_.front().message.sequence).of(busy_);
  const auto periods = [&](std::uint32_t exponent) {
    return 1U << std::min(exponent, air.max_backoff_exponent);
  };
  const double train = std::max(air.slowest_interval, air.heard_interval);
  const double wait =
      train > 0 && busy_ > 0
          ? train * random.uniform(0, periods(busy_))
          : air.backoff_period * static_cast<double>(random.below(periods(air.min_backoff_exponent + busy_)));
  next_access_ = now + (wait + air.sense_time);
}

void Transceiver::give_up_first(TrueTime now) {
  queue_.pop_front();
  given_up_ += audience_.count_packets(now);
}

void Transceiver::empty_queue(TrueTime now) {
  for (; !queue_.empty(); queue_.pop_front()) dropped_ += audience_.count_packets(now);
  next_access_ = {kNever};
}

void Transceiver::switch_off(TrueTime now) {
  empty_queue(now);
  may_contend_at_ = now;
  receiver_.switch_off(now);
}

void Transceiver::finish(TrueTime now) {
  advance(now);
  empty_queue(now);
  if (!final_seconds_) final_seconds_ = receiver_.meter().read(now);
  receiver_.drain();
  pass_on_decoded();
}

void Transceiver::add_to(Tally& tally) const {
  tally.dropped += dropped_ + given_up_ + receiver_.lost();
  tally.duplicated += duplicated_;
  tally.bytes_sent = bytes_sent_;
  tally.energy = 0;
  for (const double joules : radio_.energies(this->tally().seconds)) tally.energy += joules;
}

RadioTally Transceiver::tally() const {
  return {receiver_.collided(), given_up_, final_seconds_.value_or(receiver_.meter().read(now_))};
}

}  // namespace entrain
