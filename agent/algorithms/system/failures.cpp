// How an agent of a system finds that its integration has gone wrong, and what it then tells the user.
#include <stdexcept>

#include "agent/algorithms/system/dynamics.hpp"
#include "agent/consensus/law_rules.hpp"

namespace entrain {
namespace {

// A formula that overflows on inputs beyond this is not at fault itself.
constexpr double kLargestModerate = 1e30;
// Less than this share of the agent's scale is too small a matter to be examined.
constexpr double kNegligibleShare = 1e-3;
// A leg is examined if its length times the rate of a mode seems to be above this.
constexpr double kSuspectProduct = 0.5;
// A state may pass a singular point, such as that of sqrt(abs(x)), again and again without harm. So a stiff
// leg ends the run at once only if its stages disagree by this share of the agent's scale. A state that is
// thrown so far must not be broadcast, or a neighbour might fail in this agent's place.
constexpr double kStiffShare = 0.1;

}  // namespace

// Throws if the planned leg is too long for the equations.
void Dynamics::check_leg() {
  const RungeKutta::Stages stages = method_.stages(moving_);
  const double disagreement = stages.effect * seconds_;
  const bool is_suspect =
      stages.suggest_more_than(kSuspectProduct) && disagreement > kNegligibleShare * scale_;
  if (is_suspect && disagreement > kStiffShare * scale_) refuse_if_stiff(fastest_mode(), seconds_);

  const double step = system_->equations.step;
  const double steps = (from_.age + seconds_) / step;
  const double suspect_disagreement = is_suspect ? disagreement : 0;
  if (!accuracy_.wants_trial(steps, suspect_disagreement)) return;
  const Trial trial = try_step(step, next_, seconds_);
  if (!accuracy_.observe(trial, steps, suspect_disagreement)) return;
  const RungeKutta::Mode mode = fastest_mode();
  refuse_if_stiff(mode, step);
  // A mode that grows magnifies any error, and a system that diverges is left to fail as such.
  if (mode.grows && mode.rate * step * Trial::kHalf > 1) return;
  throw std::runtime_error("the step is too coarse: with a step of " + rounded(step, 3) +
                           " s, the error in integrating " + system_->names[trial.state] + " passes " +
                           rounded(100 * AccuracyWatch::kMostError, 2) + "% of its size. " +
                           remedy(step / 2));
}

RungeKutta::Mode Dynamics::fastest_mode() {
  hold_switches(0, point_.data());
  const RungeKutta::Mode mode = method_.fastest_mode(field(), moving());
  holds_switches_ = false;
  return mode;
}

// Keeps each switch in the formulas as it is at this point, until `holds_switches_` is cleared.
void Dynamics::hold_switches(double ahead, const double* point) {
  differentiate(ahead, point, &trial_points_[2 * moving_]);
  switches_ = registers_;
  holds_switches_ = true;
}

// Runs a trial, as accuracy.hpp describes it, from a point that lies `ahead` seconds into the planned leg.
Trial Dynamics::try_step(double step, std::span<const double> point, double ahead) {
  const std::span<double> coarse(trial_points_.data(), moving_);
  const std::span<double> fine(&trial_points_[moving_], moving_);
  const std::span<double> spare(&trial_points_[2 * moving_], moving_);
  std::ranges::copy(point, coarse.begin());
  std::ranges::copy(point, fine.begin());
  const auto move = [&](std::span<double> moved, double from, double seconds) {
    const auto later = [&](double into, const double* at, double* slopes) {
      differentiate(from + into, at, slopes);
    };
    method_.step(later, moved, seconds, spare.data());
    std::ranges::copy(spare, moved.begin());
  };

  using PerState = std::array<double, 2 * kMaxComponents>;
  std::array<PerState, 2> gaps{};  // the largest in each half of the trial
  PerState sizes{};
  std::ranges::copy(sizes_, sizes.begin());
  hold_switches(ahead, point.data());
  for (int count = 0; count < 2 * Trial::kHalf; ++count) {
    const double from = ahead + count * step;
    move(coarse, from, step);
    move(fine, from, step / 2);
    move(fine, from + step / 2, step / 2);
    PerState& gap = gaps.at(count / Trial::kHalf);
    for (std::size_t i = 0; i < own_; ++i) {
      gap[i] = std::max(gap[i], std::abs(coarse[i] - fine[i]));
      sizes[i] = std::max(sizes[i], std::abs(fine[i]));
    }
  }
  holds_switches_ = false;
  if (!std::ranges::all_of(coarse, is_state) || !std::ranges::all_of(fine, is_state)) return {};

  const double least_size = kNegligibleShare * std::max(scale_, largest_size(sizes));
  Trial trial;
  double early_error = 0;
  for (std::size_t i = 0; i < own_ && least_size > 0; ++i) {
    const double size = std::max(sizes[i], least_size);
    early_error = std::max(early_error, gaps[0][i] / size);
    if (gaps[1][i] / size > trial.error) trial = {.error = gaps[1][i] / size, .state = i};
  }
  trial.growth = (trial.error - early_error) / Trial::kHalf;
  return trial;
}

// Throws if the mode should die away or oscillate, but is too fast for a leg of `seconds`.
void Dynamics::refuse_if_stiff(RungeKutta::Mode mode, double seconds) {
  if (mode.grows || mode.rate * seconds <= RungeKutta::kStableProduct) return;
  throw std::runtime_error("the equations are stiff: at t = " + rounded(from_.age, 6) +
                           " their fastest mode has a rate of " + rounded(mode.rate, 4) +
                           " a second, which a step of " + rounded(system_->equations.step, 3) +
                           " s cannot follow. " + remedy(1 / mode.rate));
}

// Recommends `step`, halved until a trial finds it ample.
std::string Dynamics::remedy(double step) {
  if (step < kShortestStep)
    return "No step is short enough; slow that mode down, or put its equilibrium in its place";
  while (step > kShortestStep && !try_step(step, moving(), 0).is_ample()) step /= 2;
  return "Lower algorithm.step to " + rounded(std::max(step, kShortestStep), 2) +
         " s, or slow the equations down";
}

// The leg is taken again, to find the first formula that gave no number.
void Dynamics::explain_failure() {
  const Equations& equations = system_->equations;
  const auto checked = [&](double ahead, const double* point, double* slopes) {
    const bool is_moderate = std::all_of(point, point + moving_,
                                         [](double number) { return std::abs(number) < kLargestModerate; });
    differentiate(ahead, point, slopes);
    for (std::size_t i = 0; is_moderate && i < moving_; ++i) {
      if (std::isfinite(slopes[i])) continue;
      if (i < own_) {
        const Equation& equation = i < states_ ? equations.states[i] : equations.hidden[i - states_];
        throw std::runtime_error(no_number("the derivative of " + equation.state, equation.formula));
      }
      const std::size_t state = (i - own_) % states_;
      const Equation& equation =
          *std::ranges::find(equations.between, system_->names[state], &Equation::state);
      std::copy_n(point + i - state, states_, registers_.data());
      throw std::runtime_error(no_number("between." + equation.state, equation.formula));
    }
  };
  method_.step(checked, moving(), seconds_, next_.data());
  const auto worst = static_cast<std::size_t>(std::ranges::find_if_not(next_, is_state) - next_.begin());
  refuse_if_stiff(fastest_mode(), seconds_);
  throw std::runtime_error(
      "the system diverges: " +
      (worst < own_ ? system_->names[worst] : "a broadcast of " + system_->names[(worst - own_) % states_]) +
      " has passed " + rounded(kLargestState, 1) +
      ". Its equations are unstable, or its gains are too high for the step, the threshold and the links' "
      "delay");
}

// The registers must still hold the formula's inputs.
std::string Dynamics::no_number(const std::string& what, const Formula& formula) const {
  std::string inputs;
  for (const auto& [name, place] : system_->file.names()) {
    if (std::ranges::count(formula.words(), name) > 0)
      inputs.append(inputs.empty() ? " at " : ", ")
          .append(name)
          .append(" = ")
          .append(rounded(registers_[place], 6));
  }
  const bool lacks_degree = registers_[system_->degree] == 0 && std::ranges::count(formula.words(), "d") > 0;
  return what + " is no finite number" + inputs +
         (lacks_degree ? ". This agent listens to nobody, so d is 0; divide by max(d, 1e-9) instead" : "");
}

}  // namespace entrain
