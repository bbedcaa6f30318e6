#include "agent/algorithms/host.hpp"

#include <algorithm>

#include "agent/consensus/registry.hpp"

namespace entrain {
namespace {

constexpr double kBetweenWakes = 1e-6;  // local seconds at least, so that time moves on
// More wakes than this within a local second are an endless loop, or an echo between agents.
constexpr std::uint32_t kMostWakes = 100'000;

bool is_bounded(double number) {
  return std::abs(number) < kLargestValue;
}

}  // namespace

Host::Host(const AlgorithmDefinition& definition, const AgentConfig& config, const Role& role, double tick)
    : Software(config),
      name_(definition.name),
      guard_{config.id, "algorithm", &name_},
      newest_(config.neighbours.size()),
      header_{.sender = config.id, .incarnation = config.incarnation} {
  AlgorithmSetup setup{
      config.id,        config.incarnation, role.leader, config.neighbours, role.hears_listeners,
      role.rate_spread, config.parameters,  role.seed,   role.channel_delay};
  for (const double level : role.initial) components_.push_back({.level = level});
  complete_parameters(setup.parameters, definition.parameters, definition.name);
  guard_([&] {
    algorithm_ = definition.make(setup);
    if (!algorithm_) throw std::invalid_argument("its maker returned nothing");
    board_ = dynamic_cast<BoardAlgorithm*>(algorithm_.get());
    if (board_ != nullptr) board_->mount(config, tick);
  });
  continuous_ = dynamic_cast<ContinuousAlgorithm*>(algorithm_.get());
}

template <class Call>
void Host::call(LocalTime now, const Call& into_algorithm) {
  guard_([&] {
    into_algorithm();
    read_answers(now);
  });
}

template <class Call>
void Host::call_if_continuous(LocalTime now, const Call& into_algorithm) {
  if (continuous_ != nullptr) call(now, into_algorithm);
}

void Host::start(LocalTime now) {
  algorithm_->clock = {now, now.seconds, state_.value};
  algorithm_->value = {now, state_.value, 0};
  for (Line& component : components_) component.from = now;
  algorithm_->values = components_;
  state_.time = now;
  call(now, [&] { algorithm_->start(now); });
}

bool Host::receive(std::size_t slot, const Frame& frame, LocalTime arrival) {
  const std::pair number(frame.message.incarnation, frame.message.sequence);
  if (number.second == 0 || number <= newest_[slot]) {
    decisions_.add(Decision::Kind::refused, slot, static_cast<double>(number.second));
    return false;
  }
  if (number.first > newest_[slot].first) decisions_.add(Decision::Kind::restarted, slot, 0);
  newest_[slot] = number;
  call(arrival, [&] { algorithm_->receive(slot, frame.payload, arrival); });
  return true;
}

bool Host::receive_late(std::size_t slot, const Frame& frame, LocalTime arrival, LocalTime now) {
  call(now, [&] {
    if (continuous_ != nullptr) continuous_->run_until(now);
    if (board_ != nullptr) board_->advance(now);
  });
  return receive(slot, frame, arrival);
}

std::optional<Transmission> Host::decide(LocalTime now, LocalTime horizon) {
  if (deadline_ > horizon) return std::nullopt;
  woken_ = later(now, deadline_);  // rounding can leave `now` just before the deadline
  algorithm_->deadline = {kNever};
  std::optional<Send> send;
  call(woken_, [&] {
    count_wake(woken_);
    send = algorithm_->wake(woken_);
    if (send && send->payload.size() > kMaxPayload) {
      throw std::length_error("a payload of " + std::to_string(send->payload.size()) +
                              " bytes is above the limit of " + std::to_string(kMaxPayload));
    }
    if (send && send->cause > Cause::heartbeat) throw std::out_of_range("there is no such cause");
  });
  if (!send) return std::nullopt;
  ++header_.sequence;
  payload_ = std::move(send->payload);
  return Transmission{{header_, payload_}, send->cause};
}

void Host::step_clock(LocalTime now, double seconds) {
  state_.step += seconds;
  if (board_ != nullptr) return call(now, [&] { board_->step_counter(now, seconds); });
  call(now, [&] { algorithm_->clock.level += seconds; });
}

void Host::reweigh(std::size_t slot, double weight, double degree, LocalTime now) {
  if (degree > 0) call_if_continuous(now, [&] { continuous_->on_degree(degree, now); });
  call(now, [&] { algorithm_->on_weight(slot, weight, now); });
}

LocalTime Host::runs_out_at() {
  if (board_ != nullptr) return board_->line_end();
  return continuous_ != nullptr ? continuous_->next_step() : LocalTime{kNever};
}

// A system runs to the end of its step and not to `now`, which a clock with ticks may read as a little less.
void Host::hold(LocalTime now) {
  if (board_ != nullptr) call(now, [&] { board_->follow_clock(); });
  call_if_continuous(now, [&] { continuous_->run_until(continuous_->next_step()); });
}

void Host::release(LocalTime now) {
  call_if_continuous(now, [&] { continuous_->resume(now); });
}

void Host::meet(std::size_t slot, LocalTime now) {
  call_if_continuous(now, [&] { continuous_->meet(slot); });
}

void Host::part(std::size_t slot, LocalTime now) {
  call_if_continuous(now, [&] { continuous_->part(slot, now); });
}

std::uint64_t Host::timeouts() const {
  return continuous_ != nullptr ? continuous_->timeouts() : 0;
}

void Host::read_answers(LocalTime now) {
  const Algorithm& answers = *algorithm_;
  const bool clocks = clock_rule_ != ClockRule::local;
  state_.time = later(state_.time, now);
  if (!components_.empty()) read_components();
  const Line& value = components_.empty() ? answers.value : components_.front();
  state_.value = clocks ? answers.clock.slope : value.at(state_.time);
  state_.slope = clocks ? 0 : value.slope;
  state_.clock = clocks ? answers.clock.at(state_.time) : 0;
  if (!is_bounded(state_.value) || !is_bounded(state_.slope) || !is_bounded(state_.clock))
    throw std::range_error(std::string("its ") + (clocks ? "clock" : "value") +
                           " is beyond 1e100, or no number");
  if (std::isnan(answers.deadline.seconds)) throw std::range_error("its deadline is no number");
  deadline_ = later(later(answers.deadline, woken_ + kBetweenWakes), state_.time);
  if (answers.root == root_) return;
  root_ = answers.root;
  decisions_.add(root_ ? Decision::Kind::became_root : Decision::Kind::left_root, 0, 0);
}

void Host::read_components() {
  const std::vector<Line>& values = algorithm_->values;
  if (values.size() != components_.size()) {
    throw std::length_error("it has " + std::to_string(values.size()) + " values for " +
                            std::to_string(components_.size()) + " components");
  }
  for (const Line& line : values) {
    if (!is_bounded(line.at(state_.time)) || !is_bounded(line.slope))
      throw std::range_error("one of its values is beyond 1e100, or no number");
  }
  components_ = values;
}

void Host::count_wake(LocalTime now) {
  if (now - counted_from_ > 1) {
    counted_from_ = now;
    wakes_ = 0;
  }
  if (++wakes_ > kMostWakes) {
    throw std::runtime_error("it woke " + std::to_string(kMostWakes) +
                             " times within a second; a deadline must move on, and answers must not echo");
  }
}

}  // namespace entrain
