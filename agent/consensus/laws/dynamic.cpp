// Broadcast when a budget chi_i is spent, where d chi_i / dl = sigma * sum of w_ij g_ij^2 + 2 e_i u_i.
#include <algorithm>

#include "agent/consensus/registry.hpp"

namespace entrain {
namespace {

// 2 e u is the rate at which e^2 falls, so chi = earned - e^2.
class DynamicLaw final : public TriggerLaw {
 public:
  explicit DynamicLaw(const LawSetup& setup) : sigma_(setup.parameters.at("sigma")) {}

  [[nodiscard]] double wait(const LawView& view) const override {
    const double budget = earned_ - view.error * view.error;
    if (budget < 0) return 0;
    const double curve = view.control * view.control;
    if (curve == 0) return kNever;
    // The later root of budget + 2 half_rise s - curve s^2, in whichever form does not cancel.
    const double half_rise = (0.5 * sigma_ * view.disagreement + view.error * view.control) / curve;
    const double root = std::sqrt(half_rise * half_rise + budget / curve);
    return half_rise >= 0 ? half_rise + root : budget / curve / (root - half_rise);
  }

  void on_elapse(const LawView& view, double seconds) override {
    earned_ += sigma_ * view.disagreement * seconds;
  }
  void on_broadcast(const LawView& view) override {
    earned_ = std::max(earned_ - view.error * view.error, 0.0);
  }

 private:
  double sigma_;
  double earned_ = 0;
};

}  // namespace

LawDefinition dynamic_law() {
  return {"dynamic", {sigma_parameter()}, [](const LawSetup& setup) {
            return std::make_unique<DynamicLaw>(setup);
          }};
}

}  // namespace entrain
