// Broadcast every `period` of local time: the baseline that event triggering has to beat.
#include <algorithm>

#include "agent/consensus/registry.hpp"

namespace entrain {
namespace {

class PeriodicLaw final : public TriggerLaw {
 public:
  explicit PeriodicLaw(const LawSetup& setup) : period_(setup.parameters.at("period")), next_(period_) {
    if (const auto phase = setup.parameters.find("phase"); phase != setup.parameters.end())
      next_ *= 1 - phase->second;
  }

  [[nodiscard]] double wait(const LawView& view) const override {
    return std::max(next_ - view.silence, 0.0);
  }
  void on_broadcast(const LawView& /*view*/) override { next_ = period_; }

 private:
  double period_;
  double next_;  // the silence before the next broadcast; `phase` is the share of the first that has passed
};

struct PeriodicRules final : LawRules {
  [[nodiscard]] double period(const std::string& /*law*/, const LawSetup& setup) const override {
    return setup.parameters.at("period");
  }
};

}  // namespace

KnownLaw periodic_law() {
  return {{"periodic",
           {{.name = "period",
             .fallback = 0.5,
             .low = 0,
             .low_open = true,
             .is_time = true,
             .help = "The time between two broadcasts."},
            {.name = "phase",
             .fallback = std::nan(""),
             .low = 0,
             .high = 1,
             .help = "The share of the first period that has passed at the start. It is 0 unless given."}},
           [](const LawSetup& setup) { return std::make_unique<PeriodicLaw>(setup); }},
          std::make_shared<PeriodicRules>()};
}

}  // namespace entrain
