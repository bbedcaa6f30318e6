#include "agent/algorithms/system/dynamics.hpp"

#include <cstring>
#include <stdexcept>
#include <utility>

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
      is_exact_(system_->path_degree <= RungeKutta::kOrder),
      point_(own_ + states_ * (1 + setup.neighbours.size())),
      moving_(carries_ ? point_.size() : own_),
      registers_(system_->file.blank()),
      method_(moving_),
      next_(moving_),
      sizes_(own_),
      trial_points_(3 * moving_),
      switches_(registers_) {
  for (const NeighbourConfig& neighbour : setup.neighbours) neighbours_.push_back({neighbour.weight});
  terms_.reserve(neighbours_.size());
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

[[gnu::flatten]] void Dynamics::plan(Moment now, double seconds) {
  from_ = now;
  seconds_ = seconds;
  if (system_->path_degree == 1) {
    method_.step_straight(field(), moving(), seconds, next_.data());
  } else if (carries_ && system_->copies_go_straight) {
    // The copies' slopes are the same in all four stages, so only the first stage works them out.
    const double* first = nullptr;  // that stage's slopes
    const auto field_with_straight_copies = [&](double ahead, const double* point, double* slopes) {
      if (first == nullptr) {
        differentiate_copies(ahead, point, slopes);
        first = slopes;
      } else {
        std::copy(first + own_, first + moving_, slopes + own_);
      }
      differentiate_own(ahead, point, slopes);
    };
    method_.step(field_with_straight_copies, moving(), seconds, next_.data());
  } else {
    method_.step(field(), moving(), seconds, next_.data());
  }
  is_sound_ = std::ranges::all_of(next_, is_state);
}

void Dynamics::commit() {
  if (!is_sound_) explain_failure();
  if (!is_exact_) {
    check_leg();
    scale_ = std::max(scale_, largest_size(next_));
    for (std::size_t i = 0; i < own_; ++i) sizes_[i] = std::max(sizes_[i], std::abs(next_[i]));
  }
  std::ranges::copy(next_, point_.begin());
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
  if (!std::ranges::all_of(std::span(heard).first(states_), is_state)) return false;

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
  sums_are_stale_ = true;
  if (!std::exchange(neighbours_[neighbour].is_known, true)) list_terms();
  return true;
}

void Dynamics::forget(std::size_t neighbour) {
  neighbours_[neighbour].is_known = false;
  list_terms();
}

void Dynamics::set_weight(std::size_t neighbour, double weight) {
  neighbours_[neighbour].weight = weight;
  list_terms();
}

void Dynamics::list_terms() {
  terms_.clear();
  for (std::size_t i = 0; i < neighbours_.size(); ++i) {
    if (neighbours_[i].is_known && neighbours_[i].weight > 0)
      terms_.push_back({states_ * (1 + i), neighbours_[i].weight});
  }
  sums_are_stale_ = true;
}

void Dynamics::differentiate(double ahead, const double* point, double* slopes) {
  if (carries_) differentiate_copies(ahead, point, slopes);
  differentiate_own(ahead, point, slopes);
}

void Dynamics::differentiate_copies(double ahead, const double* point, double* slopes) {
  for (std::size_t copy = 0; copy <= neighbours_.size(); ++copy) {
    const std::size_t first = own_ + states_ * copy;
    if (copy == 0 || neighbours_[copy - 1].is_known) {
      carry(from_.age + ahead, point + first, slopes + first);
    } else {
      std::fill_n(slopes + first, states_, 0);
    }
  }
}

void Dynamics::differentiate_own(double ahead, const double* point, double* slopes) {
  load_states({from_.age + ahead, from_.silence + ahead}, point);
  if (system_->derivatives_use_error) load_errors(point);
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
  load_states(moment, point);
  load_errors(point);
}

// Fills in every variable but e and the e_NAME.
void Dynamics::load_states(Moment moment, const double* point) {
  if (carries_ || sums_are_stale_) sum_gaps((carries_ ? point : point_.data()) + own_);
  for (std::size_t i = 0; i < own_; ++i) registers_[i] = point[i];
  registers_[system_->age] = moment.age;
  registers_[system_->silence] = moment.silence;
}

void Dynamics::load_errors(const double* point) {
  const double* own_copy = (carries_ ? point : point_.data()) + own_;
  double squares = 0;
  for (std::size_t i = 0; i < states_; ++i) {
    const double error = registers_[system_->errors + i] = own_copy[i] - point[i];
    squares += error * error;
  }
  registers_[system_->error] = std::sqrt(squares);
}

void Dynamics::sum_gaps(const double* copies) {
  const bool trims = system_->equations.trim > 0;
  double disagreement = 0;
  for (std::size_t state = 0; state < states_; ++state) {
    const double* own = copies + state;
    if (trims) trim_gaps(own);
    double control = 0;
    for (const Term& term : terms_) {
      const double gap = trims ? term.gap : own[term.copy] - *own;
      control += term.weight * gap;
      disagreement += term.weight * gap * gap;
    }
    registers_[system_->controls + state] = control;
  }
  registers_[system_->disagreement] = disagreement;
  sums_are_stale_ = false;
}

// Works out the gaps in one state, and sets the highest and the lowest to 0. Of equal gaps, that of the
// earlier neighbour goes first.
[[gnu::noinline]] void Dynamics::trim_gaps(const double* own) {
  for (Term& term : terms_) term.gap = own[term.copy] - *own;
  const std::size_t rounds = std::min<std::size_t>(system_->equations.trim, terms_.size());
  for (std::size_t round = 0; round < rounds; ++round) {
    double& highest = std::ranges::max_element(terms_, {}, &Term::gap)->gap;
    highest = std::min(highest, 0.0);
    double& lowest = std::ranges::min_element(terms_, {}, &Term::gap)->gap;
    lowest = std::max(lowest, 0.0);
  }
}

}  // namespace entrain
