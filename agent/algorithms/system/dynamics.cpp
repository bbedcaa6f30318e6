#include "agent/algorithms/system/dynamics.hpp"

#include <cstring>
#include <stdexcept>

#include "agent/consensus/software.hpp"

namespace entrain {
namespace {

// A broadcast is carried through its delay in legs of one step, but in no more legs than this.
constexpr double kMostDelayLegs = 100;

}  // namespace

Dynamics::Dynamics(std::shared_ptr<const CompiledSystem> system, const AlgorithmSetup& setup)
    : system_(std::move(system)),
      states_(system_->states),
      own_(system_->names.size()),
      carries_(!system_->equations.between.empty()),
      point_(own_ + states_ * (1 + setup.neighbours.size())),
      moving_(carries_ ? point_.size() : own_),
      registers_(system_->file.blank()),
      method_(moving_),
      next_(moving_),
      sizes_(own_),
      trial_points_(3 * moving_),
      switches_(registers_) {
  for (const NeighbourConfig& neighbour : setup.neighbours) neighbours_.push_back({neighbour.weight});
  for (const auto& [name, place] : system_->constants) {
    if (!setup.parameters.contains(name)) throw std::invalid_argument("the system lacks its " + name);
    registers_[place] = setup.parameters.at(name);
  }
  for (const auto& [name, place] : system_->noises) noises_.emplace_back(setup.seed, name);
}

void Dynamics::start(std::span<const Line> initial) {
  if (initial.size() != own_) throw std::invalid_argument("each state needs an initial value");
  std::ranges::transform(initial, point_.begin(), &Line::level);
  std::copy_n(point_.data(), states_, &point_[own_]);
  scale_ = largest_size(point_);
  for (std::size_t i = 0; i < own_; ++i) sizes_[i] = std::abs(point_[i]);
}

void Dynamics::draw_noise(std::uint64_t step) {
  for (std::size_t i = 0; i < noises_.size(); ++i)
    registers_[system_->noises[i].second] = noises_[i].of(step).normal(0, 1);
}

void Dynamics::plan(Moment now, double seconds) {
  from_ = now;
  seconds_ = seconds;
  method_.step(field(), moving(), seconds, next_.data());
  is_sound_ = std::ranges::all_of(next_, is_state);
}

void Dynamics::commit() {
  check_leg();
  std::ranges::copy(next_, point_.begin());
  scale_ = std::max(scale_, largest_size(next_));
  for (std::size_t i = 0; i < own_; ++i) sizes_[i] = std::max(sizes_[i], std::abs(next_[i]));
}

Dynamics::Trigger Dynamics::trigger(Moment now) {
  load(now, point_.data());
  Trigger trigger{registers_[system_->error]};
  if (trigger.error <= kRounding * largest_size({point_.data(), states_})) return {};
  system_->threshold.run(registers_.data(), &trigger.threshold);
  if (std::isnan(trigger.threshold))
    throw std::runtime_error(no_number("the threshold", system_->equations.threshold));
  return trigger;
}

double Dynamics::threshold_floor() {
  constexpr double kFarFuture = 1e40;                // seconds
  std::fill_n(registers_.begin(), system_->age, 0);  // the states, the u_NAME and the e_NAME
  registers_[system_->disagreement] = registers_[system_->error] = 0;
  registers_[system_->age] = kFarFuture;
  sums_are_stale_ = true;
  double floor = 0;
  system_->threshold.run(registers_.data(), &floor);
  return floor;
}

std::string Dynamics::broadcast(Moment now) {
  load(now, point_.data());
  std::array<double, kMaxComponents> sent{};
  system_->sends.run(registers_.data(), sent.data());
  for (const auto& [state, formula] : system_->equations.sends) {
    if (!is_state(sent.at(system_->file.names().at(state))))
      throw std::runtime_error(no_number("sends." + state, formula));
  }
  std::copy_n(point_.data(), states_, &point_[own_]);
  sums_are_stale_ = true;
  return {reinterpret_cast<const char*>(sent.data()), states_ * sizeof(double)};
}

bool Dynamics::hear(std::size_t neighbour, std::string_view payload, Moment now, double seconds_ago) {
  std::array<double, kMaxComponents> heard{};
  if (payload.size() != states_ * sizeof(double)) return false;
  std::memcpy(heard.data(), payload.data(), payload.size());
  if (!std::ranges::all_of(heard, is_state)) return false;

  double* copy = &point_[own_ + states_ * (1 + neighbour)];
  std::copy_n(heard.data(), states_, copy);
  const double legs =
      carries_ ? std::min(std::ceil(seconds_ago / system_->equations.step), kMostDelayLegs) : 0;
  for (int leg = 0; leg < legs; ++leg) {
    const double age = now.age - seconds_ago * (1 - leg / legs);
    const auto between = [&](double ahead, const double* at, double* slopes) {
      carry(age + ahead, at, slopes);
    };
    method_.step(between, {copy, states_}, seconds_ago / legs, heard.data());
    std::copy_n(heard.data(), states_, copy);
  }
  scale_ = std::max(scale_, largest_size({copy, states_}));
  neighbours_[neighbour].is_known = sums_are_stale_ = true;
  return true;
}

void Dynamics::forget(std::size_t neighbour) {
  neighbours_[neighbour].is_known = false;
  sums_are_stale_ = true;
}

void Dynamics::set_weight(std::size_t neighbour, double weight) {
  neighbours_[neighbour].weight = weight;
  sums_are_stale_ = true;
}

void Dynamics::differentiate(double ahead, const double* point, double* slopes) {
  for (std::size_t copy = 0; carries_ && copy <= neighbours_.size(); ++copy) {
    const std::size_t first = own_ + states_ * copy;
    if (copy == 0 || neighbours_[copy - 1].is_known) {
      carry(from_.age + ahead, point + first, slopes + first);
    } else {
      std::fill_n(slopes + first, states_, 0);
    }
  }
  load({from_.age + ahead, from_.silence + ahead}, point);
  run(system_->derivatives, slopes);
}

void Dynamics::run(const Program& program, double* results) {
  if (holds_switches_) return program.run_smoothly(registers_.data(), results, switches_.data());
  program.run(registers_.data(), results);
}

// Under `between`, the names of the states stand for the numbers of one copy.
void Dynamics::carry(double age, const double* copy, double* slopes) {
  for (std::size_t i = 0; i < states_; ++i) registers_[i] = copy[i];
  registers_[system_->age] = age;
  run(system_->between, slopes);
}

// Fills in every variable that a formula may use.
void Dynamics::load(Moment moment, const double* point) {
  const CompiledSystem& system = *system_;
  const double* copies = (carries_ ? point : point_.data()) + own_;
  if (carries_ || sums_are_stale_) sum_gaps(copies);
  for (std::size_t i = 0; i < own_; ++i) registers_[i] = point[i];
  double squares = 0;
  for (std::size_t i = 0; i < states_; ++i) {
    const double error = registers_[system.errors + i] = copies[i] - point[i];
    squares += error * error;
  }
  registers_[system.error] = std::sqrt(squares);
  registers_[system.age] = moment.age;
  registers_[system.silence] = moment.silence;
}

void Dynamics::sum_gaps(const double* copies) {
  double disagreement = 0;
  for (std::size_t state = 0; state < states_; ++state) {
    const double* theirs = copies + state;
    for (Peer& peer : neighbours_) {
      theirs += states_;
      peer.gap = peer.is_known && peer.weight > 0 ? *theirs - copies[state] : 0;
    }
    trim_gaps();
    double control = 0;
    for (const Peer& peer : neighbours_) {
      control += peer.weight * peer.gap;
      disagreement += peer.weight * peer.gap * peer.gap;
    }
    registers_[system_->controls + state] = control;
  }
  registers_[system_->disagreement] = disagreement;
  sums_are_stale_ = false;
}

// Of equal gaps, that of the earlier neighbour goes first.
void Dynamics::trim_gaps() {
  const std::size_t rounds = std::min<std::size_t>(system_->equations.trim, neighbours_.size());
  for (std::size_t round = 0; round < rounds; ++round) {
    double& highest = std::ranges::max_element(neighbours_, {}, &Peer::gap)->gap;
    highest = std::min(highest, 0.0);
    double& lowest = std::ranges::min_element(neighbours_, {}, &Peer::gap)->gap;
    lowest = std::max(lowest, 0.0);
  }
}

}  // namespace entrain
