// Broadcast when |e_i| exceeds c0 + c1 exp(-decay * age).
#include <algorithm>

#include "agent/consensus/registry.hpp"

namespace entrain {
namespace {

class DecayingLaw final : public TriggerLaw {
 public:
  explicit DecayingLaw(const LawSetup& setup)
      : floor_(setup.parameters.at("c0")),
        height_(setup.parameters.at("c1")),
        decay_(setup.parameters.at("decay")) {}

  [[nodiscard]] double wait(const LawView& view) const override {
    if (view.error == 0 && view.control == 0) return kNever;
    const double height = height_ * std::exp(-decay_ * view.age);
    return std::min(crossing(view.error, -view.control, height), crossing(-view.error, view.control, height));
  }

 private:
  // When a line first meets the threshold. Their difference is concave, so Newton's steps rise to the first
  // root and never pass it; once the difference stops rising there is none.
  [[nodiscard]] double crossing(double start, double slope, double height) const {
    double time = 0;
    for (int step = 0; step < 100; ++step) {
      const double decayed = height * std::exp(-decay_ * time);
      const double shortfall = floor_ + decayed - start - slope * time;
      const double rise = slope + decay_ * decayed;
      if (shortfall < 0) break;
      if (rise <= 0) return kNever;
      time += shortfall / rise;
      if (shortfall / rise <= 1e-14 * time) return time;
    }
    if (start <= floor_ && slope <= 0) return kNever;
    return time;
  }

  double floor_;
  double height_;
  double decay_;
};

}  // namespace

LawDefinition decaying_law() {
  return {
      "decaying",
      {{.name = "c0", .fallback = 1e-4, .low = 0, .help = "The constant part of the threshold."},
       {.name = "c1", .fallback = 0.1, .low = 0, .help = "The part of the threshold that decays."},
       {.name = "decay", .fallback = 0.25, .low = 0, .help = "The rate at which `c1` decays, each second."}},
      [](const LawSetup& setup) { return std::make_unique<DecayingLaw>(setup); }};
}

}  // namespace entrain
