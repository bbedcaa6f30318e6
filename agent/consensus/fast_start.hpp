// A fast start is a first stage in which the paper's agent runs `speed` times faster and its clock may jump.
//
// The agent's weights are multiplied by `speed`, and its law sees time pass that much faster. Any law
// therefore makes the same moves as without a fast start, only sooner.
//
// Averaging would take hundreds of rounds to close offsets of a second. So in this stage a clock jumps to any
// neighbour's clock that is ahead, and the foremost clock spreads by one hop each round. A leader's clock
// never jumps, so where there are leaders each agent copies a `guide` that is nearer to a leader.
#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <optional>

#include "entrain/law.hpp"

namespace entrain {

struct FastStart {
  double seconds = 0;  // the length of the stage in local time; 0 for no fast start
  double speed = 1;
  std::optional<std::uint32_t> guide;  // the slot of the neighbour whose clock the agent copies

  [[nodiscard]] bool jumps_to(std::size_t slot, double behind) const {
    return guide ? slot == *guide : behind > 0;
  }
};

// Wraps a law, and converts between the agent's local time and the faster time that the law sees.
class FastStartLaw final : public TriggerLaw {
 public:
  FastStartLaw(std::unique_ptr<TriggerLaw> law, const FastStart& settings)
      : law_(std::move(law)), settings_(settings), speed_(settings.speed) {}

  [[nodiscard]] const FastStart& settings() const { return settings_; }
  void end(double age) {
    ended_at_ = age;
    speed_ = 1;
  }

  [[nodiscard]] double wait(const LawView& view) const override { return law_->wait(seen(view)) / speed_; }
  [[nodiscard]] double window() const override { return law_->window() / speed_; }
  void on_elapse(const LawView& view, double seconds) override {
    law_->on_elapse(seen(view), seconds * speed_);
  }
  void on_broadcast(const LawView& view) override { law_->on_broadcast(seen(view)); }
  void on_degree(double degree) override { law_->on_degree(degree); }

 private:
  [[nodiscard]] double seen_age(double age) const {
    return age + (settings_.speed - 1) * std::min(age, ended_at_);
  }
  [[nodiscard]] LawView seen(const LawView& view) const {
    return {view.error, view.control / speed_, view.disagreement / speed_, seen_age(view.age),
            seen_age(view.age) - seen_age(view.age - view.silence)};
  }

  std::unique_ptr<TriggerLaw> law_;
  FastStart settings_;
  double speed_;  // settings_.speed during the fast start, and 1 afterwards
  double ended_at_ = kNever;
};

}  // namespace entrain
