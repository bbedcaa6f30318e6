// The paper's combined law, whose lambda and sigma each agent moves so as to keep to a budget of messages.
//
// One number, the thrift, sets both. It is lambda itself, and sigma is that share of the most for which V1
// still falls. A higher thrift means a higher threshold, and so fewer broadcasts.
//
// Each broadcast raises the thrift's logarithm by a step, and each interval that the budget allows for one
// lowers it by as much. So while the thrift stays within its limits, an agent is never more than a few
// broadcasts from its budget. It changes only at a broadcast, when the error is zero, so the error is always
// below the threshold in force, which is all that the proof for V1 asks.
#include <algorithm>

#include "agent/consensus/laws/margin.hpp"
#include "agent/consensus/registry.hpp"

namespace entrain {
namespace {

class AdaptiveLaw final : public TriggerLaw {
 public:
  explicit AdaptiveLaw(const LawSetup& setup)
      : degree_(setup.degree),
        gain_(positive_margin(setup).gain),
        per_second_(setup.parameters.at("budget") / 3600) {}

  [[nodiscard]] double wait(const LawView& view) const override {
    if (degree_ == 0) return kNever;
    const double lambda = thrift_;
    const double most_sigma = std::min(1.0, 1 / (lambda + 4 * (1 - lambda) * gain_ * degree_ * degree_));
    const double threshold =
        thrift_ * most_sigma *
        (lambda * view.disagreement / (4 * degree_) + (1 - lambda) * gain_ * view.control * view.control);
    return view.time_to_error(std::sqrt(threshold));
  }

  void on_broadcast(const LawView& view) override {
    thrift_ = std::clamp(thrift_ * std::exp(kStep * (1 - per_second_ * view.silence)), kLeast, kMost);
  }

  // The gain changes as it does in the paper's laws.
  void on_degree(double degree) override {
    gain_ *= (degree_ / degree) * (degree_ / degree);
    degree_ = degree;
  }

 private:
  static constexpr double kStep = 0.5;
  static constexpr double kLeast = 1e-4;
  static constexpr double kMost = 0.99;  // the bound is strict

  double degree_;
  double gain_;
  double per_second_;
  double thrift_ = 0.5;
};

struct AdaptiveRules final : MarginRules {
  [[nodiscard]] std::optional<double> budget(const LawParameters& parameters) const override {
    return parameters.at("budget");
  }
};

}  // namespace

KnownLaw adaptive_law() {
  return {{"adaptive",
           with_margin_parameters({{.name = "budget",
                                    .fallback = 7200,
                                    .low = 0,
                                    .low_open = true,
                                    .help = "The messages that an agent may send in an hour."}}),
           [](const LawSetup& setup) { return std::make_unique<AdaptiveLaw>(setup); }},
          std::make_shared<AdaptiveRules>()};
}

}  // namespace entrain
