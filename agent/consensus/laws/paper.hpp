// The laws of Xu, Nowzari and Tian. docs/model.md has the formulas.
#pragma once

#include "agent/consensus/laws/margin.hpp"

namespace entrain {

inline constexpr double kDefaultLambda = 0.5;
inline constexpr double kDefaultWindow = 0.1;

struct PaperConstants {
  double spread_gain = 0;   // the threshold's factor on the sum of w_ij g_ij^2
  double control_gain = 0;  // the threshold's factor on u_i^2
  double bound = 0;         // tau_i

  // The agent must have a neighbour.
  static PaperConstants of(const LawSetup& setup, const Margin& margin, double sigma, double lambda) {
    const double spread_gain = sigma * lambda / (4 * setup.degree);
    const double control_gain = sigma * (1 - lambda) * margin.gain;
    const double bound_squared =
        spread_gain / (setup.max_weight * static_cast<double>(setup.neighbours)) + control_gain;
    return {spread_gain, control_gain, std::sqrt(bound_squared)};
  }
};

class PaperLaw final : public TriggerLaw {
 public:
  PaperLaw(const PaperConstants& constants, double window, double degree)
      : constants_(constants), window_(window * constants.bound), degree_(degree) {}

  [[nodiscard]] double wait(const LawView& view) const override {
    const double threshold =
        constants_.spread_gain * view.disagreement + constants_.control_gain * view.control * view.control;
    return view.time_to_error(std::sqrt(threshold));
  }
  [[nodiscard]] double window() const override { return window_; }

  // The law becomes what it would be if all weights had changed alike, with b and c in inverse proportion.
  void on_degree(double degree) override {
    const double ratio = degree_ / degree;
    constants_.spread_gain *= ratio;
    constants_.control_gain *= ratio * ratio;
    window_ *= ratio;
    degree_ = degree;
  }

 private:
  PaperConstants constants_;
  double window_;
  double degree_;
};

}  // namespace entrain
