// Broadcast every `period` of local time: the baseline that event triggering has to beat.
#include <algorithm>

#include "agent/consensus/registry.hpp"

namespace entrain {
namespace {

class PeriodicLaw final : public TriggerLaw {
 public:
  explicit PeriodicLaw(const LawSetup& setup) : period_(setup.parameters.at("period")) {}

  [[nodiscard]] double wait(const LawView& view) const override {
    return std::max(period_ - view.silence, 0.0);
  }

 private:
  double period_;
};

}  // namespace

LawDefinition periodic_law() {
  return {"periodic",
          {{.name = "period", .fallback = 0.5, .low = 0, .low_open = true, .is_time = true}},
          [](const LawSetup& setup) { return std::make_unique<PeriodicLaw>(setup); }};
}

}  // namespace entrain
