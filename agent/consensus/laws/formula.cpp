// Broadcast when |e_i| reaches a threshold that the scenario gives as a formula.
//
// Until the next message the error is a straight line, and only `t` and `s` change. A formula without those
// therefore has its deadline in closed form. For any other, the secant method proposes a crossing, and
// bounds on the formula then prove that there is no earlier one, or lead to it.
#include <algorithm>
#include <optional>
#include <stdexcept>
#include <utility>

#include "agent/consensus/formula/lower_bound.hpp"
#include "agent/consensus/registry.hpp"
#include "agent/consensus/software.hpp"

namespace entrain {
namespace {

// One search for the first crossing. All times are seconds from the view.
class FirstCrossing {
 public:
  FirstCrossing(const Formula& formula, double* registers, const LawView& view)
      : formula_(formula), registers_(registers), view_(view) {}

  double threshold(double time) {
    set_time(time);
    formula_.evaluate(Formula::time, registers_);
    return registers_[formula_.result()];
  }

  // `first` is the crossing of the threshold as it is now.
  double find(double first) {
    const std::optional<double> proposed = propose(first);
    return first_in(0, proposed ? *proposed * (1 - kNear) : kHorizon).value_or(proposed.value_or(kNever));
  }

 private:
  static constexpr double kHorizon = 1e10;  // the longest run on the fastest clock
  static constexpr double kNear = 1e-9;  // a secant step this small, relatively, leaves only rounding error
  static constexpr double kShortest = 1e-12;
  static constexpr int kExactStretches = 256;

  void set_time(double time) {
    registers_[Formula::age] = view_.age + time;
    registers_[Formula::silence] = view_.silence + time;
  }
  [[nodiscard]] double error_size(double time) const { return std::abs(view_.error - view_.control * time); }
  // Below 0 until the threshold is met. One that is no number counts as met, so that the agent wakes to
  // report it.
  double excess(double time) { return error_size(time) == 0 ? -kNever : error_size(time) - threshold(time); }

  // A time at which the growing error meets the threshold of that time.
  std::optional<double> propose(double time) {
    double before = 0;
    double miss_before = time;
    for (int step = 0; step < 12 && time > 0 && time < kHorizon; ++step) {
      const double level = view_.control > 0 ? threshold(time) : -threshold(time);
      const double miss = (view_.error + level) / view_.control - time;
      const double next = miss == 0 ? time : time - miss * (time - before) / (miss - miss_before);
      if (std::max(std::abs(miss), std::abs(next - time)) <= kNear * time) return next;
      before = std::exchange(time, next);
      miss_before = miss;
    }
    return std::nullopt;
  }

  // Halves the stretch until the threshold is provably above the error, or the stretch is too short to
  // matter. A threshold that runs close beside the error would take millions of stretches. So after the first
  // few hundred they grow coarser, and are judged by their ends.
  std::optional<double> first_in(double from, double to) {
    if (to <= from) return std::nullopt;
    set_time(from);
    if (std::max(error_size(from), error_size(to)) < lower_bound(formula_, registers_, to - from))
      return std::nullopt;
    const int beyond = std::max(++stretches_ - kExactStretches, 0);
    const double finest = std::min(std::ldexp(kShortest, beyond / 8), 0.25);
    const bool is_last = to - from <= std::max(finest * to, kShortest);
    const double near = std::max(from, 1e-2);
    const bool is_wide = to > 4 * near;
    if (const double last = is_wide ? -1 : excess(to); !(last < 0)) {
      const double found = crossing_in(from, to, last);
      return is_last ? found : first_in(from, found * (1 - kNear)).value_or(found);
    }
    if (is_last) return std::nullopt;
    const double middle = is_wide ? std::sqrt(near * to) : (from + to) / 2;
    const std::optional<double> early = first_in(from, middle);
    return early ? early : first_in(middle, to);
  }

  // Some crossing, by the Illinois method. Every fourth step halves the bracket, for thresholds that jump.
  double crossing_in(double unmet, double met, double above) {
    double below = excess(unmet);
    bool was_met = false;
    for (int step = 1; met - unmet > kRounding * (met + kShortest) && above != 0; ++step) {
      double time = met - above * (met - unmet) / (above - below);
      if (step % 4 == 0 || !(unmet < time && time < met)) time = (unmet + met) / 2;
      const double found = excess(time);
      const bool is_met = !(found < 0);
      (is_met ? met : unmet) = time;
      (is_met ? above : below) = found;
      if (is_met == std::exchange(was_met, is_met)) (is_met ? below : above) /= 2;
    }
    return met;
  }

  const Formula& formula_;
  double* registers_;
  const LawView& view_;
  int stretches_ = 0;  // that were not proved clear
};

class FormulaLaw final : public TriggerLaw {
 public:
  FormulaLaw(std::shared_ptr<const Formula> formula, const LawSetup& setup)
      : formula_(std::move(formula)), registers_(formula_->blank()) {
    for (const auto& [name, place] : formula_->constants()) {
      if (!setup.parameters.contains(name)) throw std::invalid_argument("the formula lacks its " + name);
      registers_[place] = setup.parameters.at(name);
    }
    on_degree(setup.degree);
  }

  void on_degree(double degree) override {
    registers_[Formula::degree] = degree;
    formula_->evaluate(Formula::fixed, registers_.data());
  }

  [[nodiscard]] double wait(const LawView& view) const override {
    if (view.error == 0 && view.control == 0) return kNever;
    registers_[Formula::control] = view.control;
    registers_[Formula::disagreement] = view.disagreement;
    formula_->evaluate(Formula::view, registers_.data());
    FirstCrossing search(*formula_, registers_.data(), view);
    const double level = search.threshold(0);
    if (std::isnan(level)) throw std::domain_error("the threshold is no number at " + inputs());
    const double wait = view.time_to_error(std::max(level, 0.0));
    const bool is_steady = formula_->stage_of(formula_->result()) != Formula::time;
    return is_steady || (wait == 0 && view.error != 0) ? wait : search.find(wait);
  }

 private:
  [[nodiscard]] std::string inputs() const {
    std::string text;
    for (std::size_t place = 0; place < Formula::kVariables.size(); ++place) {
      text += (place == 0 ? "" : ", ") + std::string(Formula::kVariables.at(place)) + " = " +
              rounded(registers_[place], 6);
    }
    return text;
  }

  std::shared_ptr<const Formula> formula_;
  mutable std::vector<double> registers_;
};

}  // namespace

KnownLaw formula_law() {
  const auto refuse = [](const LawSetup&) -> std::unique_ptr<TriggerLaw> {
    throw std::invalid_argument("only a scenario can give the law 'formula' its threshold");
  };
  return {{"formula", {}, refuse}};
}

std::unique_ptr<TriggerLaw> make_formula_law(std::shared_ptr<const Formula> formula, const LawSetup& setup) {
  return std::make_unique<FormulaLaw>(std::move(formula), setup);
}

}  // namespace entrain
