#include "coordinator/hunt/search.hpp"

#include <algorithm>
#include <atomic>
#include <mutex>

#include "coordinator/input/error.hpp"
#include "coordinator/parallel/parallel.hpp"
#include "coordinator/scenario/scenario.hpp"
#include "coordinator/simulation/simulation.hpp"

namespace entrain::hunt {
namespace {

// A drawn fault may not suit the scenario's own timeline, as when its agent is dead already. Such faults are
// left out.
std::optional<Trial> attempt_run(const Problem& problem, std::size_t run,
                                 const std::function<bool()>& stopped) {
  const Plan unfaulted = problem.plan_with(seed_of_run(problem, run));
  Case drawn = draw_case(problem, unfaulted, run);
  try {
    return attempt(problem, drawn, unfaulted, stopped);
  } catch (const InputError&) {
    for (const Fault& fault : std::exchange(drawn.faults, {})) {
      drawn.faults.push_back(fault);
      try {
        load_plan(problem.scenario_of(drawn, unfaulted));
      } catch (const InputError&) {
        drawn.faults.pop_back();
      }
    }
    return attempt(problem, drawn, unfaulted, stopped);
  }
}

// Recovery and holdover have no value unless their fault happens, and a run without it has not missed them.
bool lacks_its_fault(const Verdict& verdict, const Plan& plan) {
  const FigureName figure = verdict.expectation.figure;
  const std::vector<AgentIndex>& leaders = plan.network.leaders;
  if (figure == "holdover") return !leaders.empty() && !plan.lives(leaders[0])[0].ends_in_kill();
  return (figure == "recovery" || figure == "clock_recovery") && plan.timeline.empty();
}

// Of two runs that come equally close, the one with the lower seed is kept.
void keep_closest(std::vector<Trial>& closest, const Trial& trial) {
  if (closest.empty()) closest.assign(trial.verdicts.size(), trial);
  for (std::size_t bound = 0; bound < closest.size(); ++bound) {
    const auto nearness = [bound](const Trial& each) {
      const Verdict& verdict = each.verdicts[bound];
      return std::tuple(verdict.value.has_value(), verdict.expectation.excess(verdict.value.value_or(0)),
                        ~each.drawn.seed);
    };
    if (nearness(trial) > nearness(closest[bound])) closest[bound] = trial;
  }
}

void run_drawn_cases(const Problem& problem, const Hooks& hooks, Search& search) {
  std::mutex mutex;
  std::atomic<std::size_t> first_bad = SIZE_MAX;
  std::atomic<std::size_t> done = 0;
  const auto task = [&](std::size_t index) {
    const std::size_t run = index + 1;
    const auto stopped = [&] { return run > first_bad || hooks.interrupted(); };
    const std::optional<Trial> trial = stopped() ? std::nullopt : attempt_run(problem, run, stopped);
    if (!trial) return;
    const std::lock_guard lock(mutex);
    ++done;
    if (!trial->is_bad()) return keep_closest(search.closest, *trial);
    if (run > first_bad) return;
    first_bad = run;
    search.smallest = trial;
  };
  parallel::in_parallel(
      problem.runs, hooks.jobs, [&] { return parallel::Task(task); },
      [&] {
        hooks.on_runs(done, problem.runs);
        return first_bad == SIZE_MAX && !hooks.interrupted();
      });
  search.runs = search.smallest ? first_bad.load() : done.load();
}

}  // namespace

bool Trial::is_bad() const {
  return !failure.empty() || !std::ranges::all_of(verdicts, &Verdict::met);
}

std::optional<Trial> attempt(const Problem& problem, const Case& drawn, const Plan& unfaulted,
                             const std::function<bool()>& stopped) {
  const Plan plan = load_plan(problem.scenario_of(drawn, unfaulted));
  const Outcome outcome = simulate(plan, {.progress = [&](TrueTime /*now*/) { return !stopped(); }});
  if (outcome.interrupted) return std::nullopt;
  Trial trial{drawn, judge(plan, outcome), outcome.failures.empty() ? "" : outcome.failures.front()};
  for (Verdict& verdict : trial.verdicts) verdict.met = verdict.met || lacks_its_fault(verdict, plan);
  return trial;
}

Search search(const Problem& problem, const Hooks& hooks) {
  Search search;
  const std::optional<Trial> plain = attempt(problem, {problem.plan.seed}, problem.plan, hooks.interrupted);
  if (plain && plain->is_bad()) {
    search.smallest = plain;
  } else if (plain) {
    run_drawn_cases(problem, hooks, search);
  }
  if (search.smallest) {
    const std::vector<Verdict>& verdicts = search.smallest->verdicts;
    search.bound = std::ranges::find(verdicts, false, &Verdict::met) - verdicts.begin();
    search.closest.clear();
    search.result = search.runs == 0 ? Search::Result::missed_without_faults : Search::Result::found;
  }
  if (search.result == Search::Result::found) shrink(problem, hooks, search);
  search.interrupted = hooks.interrupted();
  return search;
}

}  // namespace entrain::hunt
