// Makes a case smaller while it still misses the same bound: fewer faults, shorter and milder ones, rounder
// times, and a shorter run. Each kind of step can make room for another, so they are repeated until none
// helps.
#include <algorithm>
#include <cmath>

#include "coordinator/hunt/search.hpp"
#include "coordinator/input/error.hpp"

namespace entrain::hunt {
namespace {

// The multiple of 10 to the `exponent` that is nearest to `time`. Dividing keeps its digits few.
double round_to(double time, int exponent) {
  const double unit = std::pow(10, std::abs(exponent));
  return exponent >= 0 ? std::round(time / unit) * unit : std::round(time * unit) / unit;
}

int exponent_of(double number) {
  return static_cast<int>(std::floor(std::log10(number)));
}

class Shrinker {
 public:
  Shrinker(const Problem& problem, const Hooks& hooks, Search& search, Trial& smallest)
      : problem_(problem),
        hooks_(hooks),
        search_(search),
        smallest_(smallest),
        unfaulted_(problem.plan_with(smallest.drawn.seed)),
        coarsest_(exponent_of(problem.between.width())) {}

  void run() {
    constexpr int kMostRounds = 4;
    hooks_.on_smaller(search_);
    for (int round = 0; round < kMostRounds; ++round) {
      const Case before = smallest_.drawn;
      drop_faults();
      while (absorb_a_fault()) drop_faults();
      for (std::size_t index = 0; index < faults().size(); ++index) {
        shorten(index);
        soften(index);
        round_times(index);
      }
      if (smallest_.drawn == before) break;
    }
    drop_faults();
    shorten_run();
  }

 private:
  [[nodiscard]] const std::vector<Fault>& faults() const { return smallest_.drawn.faults; }

  // A figure that the run no longer reaches misses its bound too, but for another reason.
  [[nodiscard]] bool is_same_miss(const Trial& trial) const {
    if (!smallest_.failure.empty() || !trial.failure.empty())
      return smallest_.failure.empty() == trial.failure.empty();
    const Verdict& verdict = trial.verdicts[search_.bound];
    return !verdict.met && verdict.value.has_value() == smallest_.verdicts[search_.bound].value.has_value();
  }

  // Keeps the case if it still misses, and returns whether it did.
  bool keep(const Case& smaller) {
    if (hooks_.interrupted() || smaller == smallest_.drawn) return false;
    try {
      const std::optional<Trial> trial = attempt(problem_, smaller, unfaulted_, hooks_.interrupted);
      if (!trial || !is_same_miss(*trial)) return false;
      smallest_ = *trial;
    } catch (const InputError&) {  // as when one fault now overlaps another
      return false;
    }
    hooks_.on_smaller(search_);
    return true;
  }

  template <class Change>
  bool keep_changed(std::size_t index, const Change& change) {
    Case smaller = smallest_.drawn;
    Fault& fault = smaller.faults[index];
    change(fault);
    const bool is_within = problem_.between.distance(fault.start) == 0 &&
                           (fault.end == kNever || problem_.between.distance(fault.end) == 0);
    return is_within && fault.start < fault.end && keep(smaller);
  }

  void drop_faults() {
    for (std::size_t index = faults().size(); index-- > 0;) {
      Case smaller = smallest_.drawn;
      smaller.faults.erase(smaller.faults.begin() + static_cast<std::ptrdiff_t>(index));
      if (keep(smaller)) index = faults().size();  // a later fault may have been needed only with this one
    }
  }

  // One fault may only carry on what another began. Then the other can do alone, if it lasts as long as both.
  bool absorb_a_fault() {
    constexpr std::size_t kMostFaults = 8;  // since every pair is tried
    const std::vector<Fault> all = faults();
    for (std::size_t pair = 0; pair < all.size() * all.size() && all.size() <= kMostFaults; ++pair) {
      const std::size_t kept = pair / all.size();
      const std::size_t dropped = pair % all.size();
      if (kept == dropped || all[kept].end == kNever) continue;
      Case smaller = smallest_.drawn;
      smaller.faults[kept].start = std::min(all[kept].start, all[dropped].start);
      smaller.faults[kept].end = std::min(std::max(all[kept].end, all[dropped].end), problem_.between.high);
      smaller.faults.erase(smaller.faults.begin() + static_cast<std::ptrdiff_t>(dropped));
      if (keep(smaller)) return true;
    }
    return false;
  }

  // Tries round lengths from the shortest up. What matters may be the fault's start or its end.
  void shorten(std::size_t index) {
    const Fault whole = faults()[index];
    for (int exponent = coarsest_ - 3; exponent <= coarsest_ && whole.end < kNever; ++exponent) {
      for (const double digit : {1, 2, 5}) {
        const double length = digit * std::pow(10, exponent);
        if (length > 0.99 * (whole.end - whole.start)) return;
        const auto exact = [&](double time) { return round_to(time, coarsest_ - 6); };
        if (keep_changed(index, [&](Fault& fault) { fault.end = exact(fault.start + length); })) return;
        if (keep_changed(index, [&](Fault& fault) { fault.start = exact(fault.end - length); })) return;
      }
    }
  }

  void soften(std::size_t index) {
    if (faults()[index].kind == Fault::Kind::partition) {
      while (keep_changed(index, [](Fault& fault) { fault.agents.resize((fault.agents.size() + 1) / 2); })) {
      }
    }
    if (!faults()[index].changes_links()) return;
    for (const bool reversed : {false, true}) {
      if (faults()[index].links == Fault::Links::one_way) break;
      keep_changed(index, [reversed](Fault& fault) {
        fault.links = Fault::Links::one_way;
        if (reversed) std::ranges::reverse(fault.agents);
      });
    }
    keep_changed(index, [](Fault& fault) { fault.size = round_to(fault.size, exponent_of(fault.size)); });
  }

  // Moves the fault to the roundest start that serves, and keeps its length.
  void round_times(std::size_t index) {
    for (int exponent = coarsest_; exponent > coarsest_ - 6; --exponent) {
      const double shift = round_to(faults()[index].start, exponent) - faults()[index].start;
      const auto move = [&](Fault& fault) {
        fault.start = round_to(fault.start, exponent);
        if (fault.end < kNever) fault.end = round_to(fault.end + shift, coarsest_ - 6);
      };
      if (shift == 0 || keep_changed(index, move)) break;
    }
  }

  // A run is cut only after the moment at which its bound broke. A figure that has no such moment, such as a
  // final spread, could be missed merely because the run is short.
  void shorten_run() {
    if (!smallest_.failure.empty()) return;
    const std::optional<double> broke_at = smallest_.verdicts[search_.bound].broke_at;
    if (!broke_at) return;
    double needed = *broke_at;
    for (const Fault& fault : faults())
      needed = std::max(needed, fault.end < kNever ? fault.end : fault.start);
    // The report should still show what followed.
    for (double share = 1.1; needed > 0 && share * needed < unfaulted_.duration; share *= 1.5) {
      Case smaller = smallest_.drawn;
      smaller.duration = round_to(share * needed, exponent_of(share * needed) - 1);
      if (smaller.duration < unfaulted_.duration && needs_its_faults(smaller) && keep(smaller)) return;
    }
  }

  // A mean over a run that is cut short may miss its bound without any fault.
  [[nodiscard]] bool needs_its_faults(Case cut) const {
    if (cut.faults.empty()) return true;
    cut.faults.clear();
    try {
      const std::optional<Trial> trial = attempt(problem_, cut, unfaulted_, hooks_.interrupted);
      return trial && !is_same_miss(*trial);
    } catch (const InputError&) {  // as when the run would end before `measure_from`
      return false;
    }
  }

  const Problem& problem_;
  const Hooks& hooks_;
  const Search& search_;
  Trial& smallest_;
  Plan unfaulted_;
  int coarsest_;  // the power of ten of the longest time that a fault can last
};

}  // namespace

void shrink(const Problem& problem, const Hooks& hooks, Search& search) {
  if (search.smallest) Shrinker(problem, hooks, search, *search.smallest).run();
}

}  // namespace entrain::hunt
