#include "coordinator/tune/search.hpp"

#include <fmt/format.h>
#include <nlopt.h>

#include <algorithm>
#include <mutex>
#include <set>

#include "agent/random/random.hpp"
#include "coordinator/parallel/parallel.hpp"
#include "coordinator/study/digest.hpp"

namespace entrain::tune {
namespace {

using input::Value;
using Stage = Trial::Stage;
using Trials = std::vector<Trial>;

constexpr std::size_t kSurveySeeds = 2;
constexpr std::size_t kStarts = 4;
constexpr double kCoarseStep = 0.1;  // Subplex's first step from a survey point, as a share of each range
constexpr double kFineStep = 0.04;   // its first step in the last refinement, from the best point so far
constexpr std::size_t kConfirmations = 3;      // the most winners that are tried on new seeds
constexpr std::size_t kSeedsInConfirming = 3;  // a confirmation has this many times the search's seeds

// Lower is better. Trials that meet the bounds rank by cost, then come those that miss, then the unusable.
double rank_of(const Trial& trial) {
  constexpr double kAboveAnyCost = 1e200;
  const Score& score = trial.score;
  if (score.unusable > 0)
    return 1e50 * kAboveAnyCost * static_cast<double>(score.unusable) / static_cast<double>(score.runs);
  const double excess = trial.excess();
  return excess > 0 ? kAboveAnyCost * (1 + std::log1p(excess)) : std::min(*score.cost.mean, kAboveAnyCost);
}

const Trial* find_setting(const Trials& trials, Stage stage, const study::Settings& setting) {
  const std::string wanted = describe(setting);
  const auto found = std::ranges::find_if(
      trials, [&](const Trial& trial) { return trial.stage == stage && describe(trial.setting) == wanted; });
  return found == trials.end() ? nullptr : &*found;
}

using Objective = std::function<std::optional<double>(const Point&)>;

// Calls `function` on points between `low` and `high`, until it returns nothing or the points stop moving.
void run_subplex(Point start, const Point& low, const Point& high, const Point& step,
                 const Objective& function) {
  struct Context {
    const Objective& function;
    std::unique_ptr<nlopt_opt_s, decltype(&nlopt_destroy)> optimiser;
    std::exception_ptr error;
  } context{function, {nlopt_create(NLOPT_LN_SBPLX, static_cast<unsigned>(start.size())), nlopt_destroy}};
  const auto call = [](unsigned size, const double* point, double* /*gradient*/, void* data) {
    Context& own = *static_cast<Context*>(data);
    try {
      if (const std::optional<double> value = own.function({point, point + size})) return *value;
    } catch (...) {
      own.error = std::current_exception();
    }
    nlopt_force_stop(own.optimiser.get());
    return HUGE_VAL;
  };
  nlopt_opt optimiser = context.optimiser.get();
  nlopt_set_min_objective(optimiser, call, &context);
  nlopt_set_lower_bounds(optimiser, low.data());
  nlopt_set_upper_bounds(optimiser, high.data());
  nlopt_set_initial_step(optimiser, step.data());
  nlopt_set_xtol_abs1(optimiser, 2e-3);   // stop once steps are this small; each axis runs from 0 to 1
  nlopt_set_maxeval(optimiser, 100'000);  // ends a search that only revisits known points
  double least = 0;
  nlopt_optimize(optimiser, start.data(), &least);
  if (context.error) std::rethrow_exception(context.error);
}

class Searcher {
 public:
  Searcher(const Problem& problem, const study::Runner& runner, const OnTrials& on_trials)
      : problem_(problem),
        runner_(runner),
        on_trials_(on_trials),
        knobs_(problem.space.knobs()),
        base_(problem.base.without("expect")) {}

  Search run() {
    const Space& space = problem_.space;
    if (!space.has_ranges() && space.combinations() <= static_cast<double>(problem_.trials)) {
      try_all(Stage::refine, every_combination());
    } else {
      try_all(Stage::survey, latin_hypercube(std::max<std::size_t>(3 * problem_.trials / 8, 1)));
      const std::vector<Point> starts = best_starts();
      if (!starts.empty())
        refine(starts, kCoarseStep, std::max<std::size_t>(2 * trials_left() / 3 / starts.size(), 1));
      if (const Trial* best = best_refined(kNever)) refine({best->point}, kFineStep, trials_left());
    }
    conclude();
    return std::move(search_);
  }

 private:
  [[nodiscard]] std::size_t trials_left() const {
    return problem_.trials - std::min(search_.trials.size(), problem_.trials);
  }

  // Runs one setting on up to `seeds` seeds. Returns nothing if the search was interrupted meanwhile.
  std::optional<Trial> attempt(Stage stage, const Point& point, std::uint64_t first_seed, std::size_t seeds,
                               std::size_t jobs) {
    Trial trial{stage, point, problem_.space.setting_at(point), first_seed};
    const Value scenario = study::with_settings(base_, trial.setting);
    std::vector<study::Run> runs;
    const auto run_up_to = [&](std::size_t count) {
      const std::size_t done = runs.size();
      runs.resize(count);
      parallel::Task task = [&](std::size_t index) {
        if (runner_.interrupted()) return;
        runs[done + index] =
            runner_.attempt(study::with_seed(scenario, first_seed + done + index), runner_.interrupted);
      };
      parallel::in_parallel(
          count - done, jobs, [&] { return task; }, [] { return true; });
      trial.score = problem_.goal.score(runs);
    };
    // A setting that fails on its first seeds has no need of the rest.
    run_up_to(stage == Stage::confirm ? seeds : std::min(seeds, kSurveySeeds));
    if (runs.size() < seeds && trial.score.holds()) run_up_to(seeds);
    if (!std::ranges::all_of(runs, &study::Run::present)) return std::nullopt;
    if (stage == Stage::confirm) trial.warnings = warnings_of(runs);
    const std::lock_guard lock(mutex_);
    untold_.push_back(trial);
    return trial;
  }

  void tell_trials() {
    std::unique_lock lock(mutex_);
    if (untold_.empty()) return;
    for (Trial& trial : std::exchange(untold_, {})) told_.trials.push_back(std::move(trial));
    lock.unlock();
    on_trials_(told_);
  }

  static std::vector<Warning> warnings_of(const std::vector<study::Run>& runs) {
    study::Digest digest;
    for (std::size_t run = 0; run < runs.size(); ++run) {
      for (const Warning& note : runs[run].notes) digest.add(note, run);
    }
    return digest.lines([&](std::size_t count, std::size_t /*first*/) {
      return fmt::format("{} of the best setting's {} runs", count, runs.size());
    });
  }

  // Shares the threads among `count` pieces of work, and keeps their trials in order.
  void spread(std::size_t count,
              const std::function<void(std::size_t index, std::size_t jobs, Trials& made)>& work) {
    std::vector<Trials> made(count);
    const std::size_t jobs = (runner_.jobs + count - 1) / count;
    parallel::Task task = [&](std::size_t index) { work(index, jobs, made[index]); };
    parallel::in_parallel(
        count, runner_.jobs, [&] { return task; },
        [&] {
          tell_trials();
          runner_.progress(std::min(told_.trials.size(), problem_.trials), problem_.trials + 1);
          return !runner_.interrupted();
        });
    tell_trials();
    for (Trials& part : made) std::ranges::move(part, std::back_inserter(search_.trials));
  }

  void try_all(Stage stage, std::vector<Point> points) {
    std::set<std::string> seen;
    std::erase_if(points, [&](const Point& point) {
      return !seen.insert(describe(problem_.space.setting_at(point))).second;
    });
    const std::size_t seeds =
        stage == Stage::survey ? std::min(kSurveySeeds, problem_.repeat) : problem_.repeat;
    spread(points.size(), [&](std::size_t index, std::size_t jobs, Trials& made) {
      if (auto trial = attempt(stage, points[index], problem_.first_seed, seeds, jobs))
        made.push_back(*trial);
    });
  }

  [[nodiscard]] std::vector<Point> every_combination() const {
    std::vector<Point> points(static_cast<std::size_t>(problem_.space.combinations()));
    for (std::size_t index = 0; index < points.size(); ++index) {
      std::size_t rest = index;
      for (const Knob& knob : knobs_) {
        points[index].push_back((static_cast<double>(rest % knob.values.size()) + 0.5) /
                                static_cast<double>(knob.values.size()));
        rest /= knob.values.size();
      }
    }
    return points;
  }

  // Cuts each axis into `count` equal parts, and gives the middle of each part to exactly one point.
  [[nodiscard]] std::vector<Point> latin_hypercube(std::size_t count) const {
    std::vector<Point> points(count);
    for (const Knob& knob : knobs_) {
      Random random = Random(problem_.first_seed, "tune").of(knob.key);
      for (std::size_t index = 0; index < count; ++index) {
        points[index].push_back((static_cast<double>(index) + 0.5) / static_cast<double>(count));
        std::swap(points[index].back(), points[random.below(index + 1)].back());
      }
    }
    return points;
  }

  // A refinement changes list values only if the lists have more combinations than there are starts.
  [[nodiscard]] bool moves_lists() const { return problem_.space.combinations() > kStarts; }

  // The survey's best points, no two with the same list values. Without lists, the best two points.
  [[nodiscard]] std::vector<Point> best_starts() const {
    Trials ranked = search_.trials;
    std::ranges::stable_sort(ranked, {}, rank_of);
    const bool has_lists = problem_.space.combinations() > 1;
    std::vector<Point> starts;
    std::set<std::string> seen;
    for (const Trial& trial : ranked) {
      study::Settings listed;
      for (std::size_t i = 0; i < knobs_.size(); ++i) {
        if (!has_lists || !knobs_[i].range) listed.push_back(trial.setting[i]);
      }
      if (starts.size() < (has_lists ? kStarts : 2) && seen.insert(describe(listed)).second)
        starts.push_back(trial.point);
    }
    return starts;
  }

  void refine(const std::vector<Point>& starts, double first_step, std::size_t trials_each) {
    spread(starts.size(), [&](std::size_t index, std::size_t jobs, Trials& made) {
      Point low(knobs_.size(), 0);
      Point high(knobs_.size(), 1);
      Point step(knobs_.size(), first_step);
      for (std::size_t i = 0; i < knobs_.size(); ++i) {
        if (const auto& range = knobs_[i].range) {
          if (range->is_whole) step[i] = std::max(first_step, 1 / (range->high - range->low));
        } else if (moves_lists()) {
          step[i] = 1 / static_cast<double>(knobs_[i].values.size());
        } else {
          low[i] = high[i] = starts[index][i];
        }
      }
      run_subplex(starts[index], low, high, step, [&](const Point& point) -> std::optional<double> {
        const study::Settings setting = problem_.space.setting_at(point);
        for (const Trials* known : {&made, &search_.trials}) {
          if (const Trial* trial = find_setting(*known, Stage::refine, setting)) return rank_of(*trial);
        }
        if (made.size() >= trials_each) return std::nullopt;
        const std::optional<Trial> trial =
            attempt(Stage::refine, point, problem_.first_seed, problem_.repeat, jobs);
        return trial ? std::optional(rank_of(made.emplace_back(*trial))) : std::nullopt;
      });
    });
  }

  // The best refined trial that has had no confirmation yet, and whose excess is at most `most_excess`.
  [[nodiscard]] const Trial* best_refined(double most_excess) const {
    const Trial* best = nullptr;
    for (const Trial& trial : search_.trials) {
      if (trial.stage != Stage::refine || trial.excess() > most_excess) continue;
      if (best != nullptr && rank_of(trial) >= rank_of(*best)) continue;
      if (find_setting(search_.trials, Stage::confirm, trial.setting) == nullptr) best = &trial;
    }
    return best;
  }

  // Confirms the winner on new seeds. If that fails, a setting further inside the bounds gets other seeds.
  void conclude() {
    const Trial* next = best_refined(kNever);
    if (runner_.interrupted() || next == nullptr) return;
    search_.result = Search::Result::infeasible;
    search_.best = *next;
    const std::size_t seeds = kSeedsInConfirming * problem_.repeat;
    for (std::size_t round = 0; round < kConfirmations && next != nullptr && next->holds(); ++round) {
      const Trial candidate = *next;
      const std::uint64_t first_seed = problem_.first_seed + problem_.repeat + round * seeds;
      spread(1, [&](std::size_t /*index*/, std::size_t jobs, Trials& made) {
        search_.best = attempt(Stage::confirm, candidate.point, first_seed, seeds, jobs);
        if (search_.best) made.push_back(*search_.best);
      });
      if (!search_.best || search_.best->stage != Stage::confirm) {
        search_ = {.trials = std::move(search_.trials)};
        return;
      }
      const Score& found = search_.best->score;
      search_.result = found.holds() ? Search::Result::confirmed : Search::Result::unconfirmed;
      if (found.holds()) return;
      next = best_refined(candidate.excess() - std::max(2 * found.excess, 0.0));
    }
  }

  const Problem& problem_;
  const study::Runner& runner_;
  const OnTrials& on_trials_;
  const std::vector<Knob>& knobs_;
  Value base_;
  Search search_;
  Search told_;
  std::mutex mutex_;  // of `untold_`
  Trials untold_;
};

}  // namespace

// Two seeds are too few for a deviation, and a confirmation is the final test, so both use the plain excess.
double Trial::excess() const {
  return stage == Stage::confirm || score.runs <= kSurveySeeds ? score.excess : score.likely_excess;
}

Search search(const Problem& problem, const study::Runner& runner, const OnTrials& on_trials) {
  return Searcher(problem, runner, on_trials).run();
}

}  // namespace entrain::tune
