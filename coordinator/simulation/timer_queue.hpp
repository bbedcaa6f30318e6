// One timer for each agent.
//
// Every packet moves a timer, and most timers move again long before they are due. So only the timers up to a
// time called the horizon are kept sorted, and setting a later one is one write. When the sorted entries run
// out, a pass over all timers refills them. A moved timer's old entry is dropped when its turn comes.
#pragma once

#include <algorithm>
#include <boost/sort/pdqsort/pdqsort.hpp>
#include <cmath>
#include <cstdint>
#include <optional>
#include <queue>
#include <utility>
#include <vector>

#include "agent/consensus/software.hpp"
#include "agent/emulation/true_time.hpp"
#include "coordinator/analysis/prefetch.hpp"

namespace entrain::simulation {

class TimerQueue {
 public:
  // All timers start at time 0.
  explicit TimerQueue(std::uint32_t agents) : times_(agents) {}

  [[nodiscard]] TrueTime time_of(std::uint32_t agent) const { return {times_[agent]}; }
  void set(std::uint32_t agent, TrueTime when) {
    const double time = when.seconds;
    const double before = std::exchange(times_[agent], time);
    if (std::min(time, before) > horizon_ || time == before) return;
    if (time <= horizon_) added_.push({time, agent});
    next_ = NAN;
  }

  [[nodiscard]] TrueTime next_time() {
    if (std::isnan(next_)) find_next();
    return {next_};
  }

  // The one whose timer next_time() has just given. Equal ones come in any order.
  [[nodiscard]] std::uint32_t next_agent() const { return next_agent_; }
  // Takes that timer.
  std::uint32_t pop() {
    times_[next_agent_] = kNever;  // which makes its entry stale
    next_ = NAN;
    return next_agent_;
  }

  // Takes every timer that is due by `last`, and adds their agents to `due` in any order. Where all agents
  // are due at once, this is several times as fast as pop().
  void take_until(TrueTime last, std::vector<std::uint32_t>& due) {
    if (next_time() > last) return;
    if (horizon_ < last.seconds) list_until(last.seconds);
    const auto take = [&](const Entry& entry) {
      if (is_stale(entry)) return;
      times_[entry.agent] = kNever;
      due.push_back(entry.agent);
    };
    for (; !listed_.empty() && listed_.back().time <= last.seconds; listed_.pop_back()) take(listed_.back());
    for (; !added_.empty() && added_.top().time <= last.seconds; added_.pop()) take(added_.top());
    next_ = NAN;
  }

  // An agent that is likely to come `ahead` pops from now.
  [[nodiscard]] std::optional<std::uint32_t> peek(std::size_t ahead) const {
    return ahead < listed_.size() ? std::optional(listed_[listed_.size() - 1 - ahead].agent) : std::nullopt;
  }
  void prefetch_timer(std::uint32_t agent) const { prefetch(&times_[agent], 1); }

 private:
  static constexpr double kLast = std::numeric_limits<double>::max();
  static constexpr std::size_t kSamples = 32;

  struct Entry {
    double time;
    std::uint32_t agent;

    bool operator<(const Entry& other) const { return time > other.time; }  // the next one is the greatest
  };

  [[nodiscard]] bool is_stale(const Entry& entry) const { return times_[entry.agent] != entry.time; }

  [[gnu::noinline]] void find_next() {
    // `added_` is a heap, and so slower than `listed_`. It grows large if the horizon was chosen while no
    // timer was pending.
    if (added_.size() > times_.size() / 2) list_earliest();
    for (;; list_earliest()) {
      while (!listed_.empty() && is_stale(listed_.back())) listed_.pop_back();
      while (!added_.empty() && is_stale(added_.top())) added_.pop();
      if (!listed_.empty() || !added_.empty()) {
        const bool added = listed_.empty() || (!added_.empty() && listed_.back() < added_.top());
        const Entry& entry = added ? added_.top() : listed_.back();
        next_ = entry.time;
        next_agent_ = entry.agent;
        return;
      }
      next_ = kNever;
      if (horizon_ == kLast) return;
    }
  }

  // The new horizon is the second earliest of about 32 sampled timers. About 1/16 of all timers precede it.
  void list_earliest() {
    double first = kLast;
    double second = kLast;
    const std::size_t stride = times_.size() / kSamples + 1;
    for (std::size_t sample = passes_++ % stride; sample < times_.size(); sample += stride) {
      const double time = times_[sample];
      // If this call is nested in the next, g++ passes its result through memory, which is much slower.
      const double larger = std::max(first, time);
      second = std::min(second, larger);
      first = std::min(first, time);
    }
    list_until(second + kInstant);  // so that take_until() need not list again
  }

  void list_until(double horizon) {
    horizon_ = horizon;
    while (!added_.empty()) added_.pop();
    listed_.clear();
    for (const double& time : times_) {
      if (time <= horizon) listed_.push_back({time, static_cast<std::uint32_t>(&time - times_.data())});
    }
    // Timers that are all equal then need no sort, neither here by time nor in the Stepper by agent.
    std::ranges::reverse(listed_);
    if (!std::is_sorted(listed_.begin(), listed_.end()))
      boost::sort::pdqsort_branchless(listed_.begin(), listed_.end());
  }

  std::vector<double> times_;
  double horizon_ = -kNever;
  double next_ = NAN;  // until it is found
  std::uint32_t next_agent_ = 0;
  std::vector<Entry> listed_;         // by the last pass
  std::priority_queue<Entry> added_;  // since then
  std::size_t passes_ = 0;
};

}  // namespace entrain::simulation
