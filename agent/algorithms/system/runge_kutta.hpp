// The classic fourth-order Runge-Kutta method, and a test of whether its step is too long.
//
// A `Field` is called as field(seconds into the step, point, slopes), and writes the derivative at the point.
//
// The method is stable only while the step, times the rate of the system's fastest mode, is below 2.6 to 2.8.
// A system that breaks this is *stiff*. The stages of each step give a rough estimate of that product for
// free. A switch such as `x > 0 ? -1 : 1` fools that estimate, so fastest_mode() then looks closely.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

namespace entrain {

inline double largest_size(std::span<const double> numbers) {
  double largest = 0;
  for (const double number : numbers) largest = std::max(largest, std::abs(number));
  return largest;
}

class RungeKutta {
 public:
  static constexpr double kStableProduct = 2.5;  // of the step and the fastest mode's rate
  static constexpr double kOrder = 4;            // the method is exact for polynomials up to this degree

  // The dominant eigenvalue of the field's Jacobian.
  struct Mode {
    double rate = 0;     // its size, each second
    bool grows = false;  // whether it is real and positive, so that no step would keep the state bounded
  };

  // How far the slopes of a step's stages differ.
  struct Stages {
    double cause = 0;   // the second from the first
    double effect = 0;  // the third from the second

    // Whether the step times the rate of the mode that moves most seems to be above `product`.
    [[nodiscard]] bool suggest_more_than(double product) const { return 2 * effect > product * cause; }
  };

  // No point may have more numbers than `largest`.
  explicit RungeKutta(std::size_t largest)
      : first_(largest), second_(largest), third_(largest), trial_(largest) {}

  // `to` must not overlap `from`. The slopes of the first stage stay in their place until the step ends.
  template <class Field>
  void step(const Field& field, std::span<const double> from, double seconds, double* to) {
    const std::size_t size = from.size();
    const auto stage = [&](double ahead, const std::vector<double>& along, double* slopes) {
      for (std::size_t i = 0; i < size; ++i) trial_[i] = from[i] + ahead * along[i];
      field(ahead, trial_.data(), slopes);
    };
    field(0.0, from.data(), first_.data());
    stage(seconds / 2, first_, second_.data());
    stage(seconds / 2, second_, third_.data());
    stage(seconds, third_, to);
    for (std::size_t i = 0; i < size; ++i)
      to[i] = from[i] + seconds / 6 * (first_[i] + 2 * (second_[i] + third_[i]) + to[i]);
  }

  // Gives the bits of step() for a field that is the same all along the step, and so calls it only once.
  template <class Field>
  void step_straight(const Field& field, std::span<const double> from, double seconds, double* to) {
    field(0.0, from.data(), to);
    for (std::size_t i = 0; i < from.size(); ++i)
      to[i] = from[i] + seconds / 6 * (to[i] + 2 * (to[i] + to[i]) + to[i]);
  }

  // Describes the last step, whose points had `size` numbers.
  [[nodiscard]] Stages stages(std::size_t size) const {
    Stages stages;
    for (std::size_t i = 0; i < size; ++i) {
      stages.cause = std::max(stages.cause, std::abs(second_[i] - first_[i]));
      stages.effect = std::max(stages.effect, std::abs(third_[i] - second_[i]));
    }
    return stages;
  }

  // By power iteration on finite differences. The rate is a geometric mean over many rounds, since the growth
  // of a single round swings widely if the mode oscillates.
  template <class Field>
  Mode fastest_mode(const Field& field, std::span<const double> point) {
    constexpr int kWarmUpRounds = 8;
    constexpr int kRounds = 16;
    const std::size_t size = point.size();
    const double nudge = 1e-7 * std::max(largest_size(point), 1e-9);
    std::vector<double>& direction = third_;
    for (std::size_t i = 0; i < size; ++i) direction[i] = 1 / static_cast<double>(i + 1);
    field(0.0, point.data(), first_.data());
    double logarithms = 0;
    double turn = 0;  // the most that any part of the direction changed in the last round
    for (int round = -kWarmUpRounds; round < kRounds; ++round) {
      for (std::size_t i = 0; i < size; ++i) trial_[i] = point[i] + nudge * direction[i];
      field(0.0, trial_.data(), second_.data());
      for (std::size_t i = 0; i < size; ++i) second_[i] = (second_[i] - first_[i]) / nudge;
      const double growth = largest_size({second_.data(), size});
      if (growth == 0 || !std::isfinite(growth)) return {};
      if (round >= 0) logarithms += std::log(growth);
      turn = 0;
      for (std::size_t i = 0; i < size; ++i) {
        turn = std::max(turn, std::abs(second_[i] / growth - direction[i]));
        direction[i] = second_[i] / growth;
      }
    }
    return {std::exp(logarithms / kRounds), turn < 0.1};
  }

 private:
  // The slopes of the first three stages, and the point at which a stage is taken.
  std::vector<double> first_;
  std::vector<double> second_;
  std::vector<double> third_;
  std::vector<double> trial_;
};

}  // namespace entrain
