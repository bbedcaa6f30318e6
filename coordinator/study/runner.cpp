#include "coordinator/study/runner.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <atomic>
#include <mutex>
#include <set>

#include "coordinator/input/bytes.hpp"
#include "coordinator/input/error.hpp"
#include "coordinator/parallel/parallel.hpp"
#include "coordinator/results/output_file.hpp"
#include "coordinator/scenario/scenario.hpp"
#include "coordinator/study/digest.hpp"
#include "coordinator/study/runs.hpp"
#include "coordinator/verdict/expectations.hpp"
#include "coordinator/verdict/warnings.hpp"

namespace entrain::study {
namespace {

Plan load_point(const Grid& grid, std::size_t point) {
  try {
    return load_plan(grid.scenario(point * grid.repeat()));
  } catch (const InputError& error) {
    if (grid.axes().empty()) throw;
    throw InputError(fmt::format("{}\n  at the sweep's point {}", error.what(), grid.describe(point)));
  }
}

// A row of runs.csv is one line, with bars between its notes.
Warning note_of(const char* code, std::string text) {
  std::ranges::replace_if(
      text, [](unsigned char letter) { return letter < 0x20 || letter == '|'; }, ' ');
  return {code, std::move(text)};
}

Run failed_run(const std::vector<std::string>& failures) {
  return {.status = Run::Status::failed,
          .notes = {note_of(kFailedCode, fmt::to_string(fmt::join(failures, "; ")))}};
}

Run assess(const Plan& plan, const Outcome& outcome) {
  if (!outcome.failures.empty()) return failed_run(outcome.failures);
  Run run{.status = Run::Status::ok, .figures = figures(plan, outcome)};
  for (const Verdict& verdict : judge(plan, outcome)) {
    if (verdict.met) continue;
    run.status = Run::Status::missed;
    run.notes.push_back(note_of(kMissedCode, verdict.text()));
  }
  for (const Warning& warning : run_warnings(plan, outcome))
    run.notes.push_back(note_of(warning.code.c_str(), warning.text));
  return run;
}

}  // namespace

Run Runner::attempt(const input::Value& scenario, const Stopped& stopped) const {
  try {
    const Plan plan = load_plan(scenario);
    const Outcome outcome = drive(plan, stopped);
    return outcome.complete || !stopped() ? assess(plan, outcome) : Run{};
  } catch (const std::exception& error) {
    return stopped() ? Run{} : failed_run({error.what()});
  }
}

std::vector<Warning> Runner::validate(const Grid& grid) const {
  std::mutex mutex;
  Digest warnings;
  std::set<std::string> laws;
  std::set<std::string> algorithms;
  std::atomic<std::size_t> done = 0;
  const auto check = [&](std::size_t point) {
    const Plan plan = load_point(grid, point);
    const std::lock_guard lock(mutex);
    check_feasible(plan);
    if (plan.algorithm->uses_law) laws.insert(plan.law.name);
    algorithms.insert(plan.algorithm->name);
    for (const Warning& warning : plan.warnings) warnings.add(warning, point);
    ++done;
  };
  parallel::in_parallel(
      grid.points(), jobs, [&] { return check; },
      [&] {
        progress(done, grid.points());
        return true;
      });
  if (laws.size() > 1) warnings.forget("other_law");
  if (algorithms.size() > 1) warnings.forget("other_algorithm");
  return warnings.lines([&](std::size_t count, std::size_t first) {
    return count >= grid.points()
               ? std::string()
               : fmt::format("{} of {} points, first at {}", count, grid.points(), grid.describe(first));
  });
}

void Runner::complete(Sweep& sweep, const std::filesystem::path& folder) const {
  std::vector<std::size_t> wanted;
  for (std::size_t run = 0; run < sweep.runs.size(); ++run) {
    if (sweep.plans(run) && !sweep.runs[run].present()) wanted.push_back(run);
  }
  results::OutputFile file(folder / "runs.csv", results::OutputFile::Mode::append);
  std::mutex mutex;
  std::string unwritten;
  std::vector<std::size_t> untold;
  std::atomic<std::size_t> done = 0;
  std::atomic<bool> cannot_write = false;
  const Stopped stopped = [&] { return cannot_write || interrupted(); };

  const auto make_task = [&]() -> parallel::Task {
    // Values count their references, so threads that shared a grid would contend for those counts.
    // The name has no path in it, because a failed run's message goes into runs.csv.
    Grid own(input::parse_yaml(input::read_bytes(folder / "scenario.yaml"), "scenario.yaml", folder));
    return [&, grid = std::move(own)](std::size_t index) {
      if (stopped()) return;
      const std::size_t run = wanted[index];
      sweep.runs[run] = attempt(grid.scenario(run), stopped);
      if (!sweep.runs[run].present()) return;
      const std::string row = run_row(sweep, run);
      const std::lock_guard lock(mutex);
      unwritten += row;
      if (on_run) untold.push_back(run);
      ++done;
    };
  };
  const auto write_rows = [&] {
    std::unique_lock lock(mutex);
    const std::string rows = std::exchange(unwritten, {});
    const std::vector<std::size_t> finished = std::exchange(untold, {});
    lock.unlock();
    for (const std::size_t run : finished) on_run(sweep, run);
    try {
      file.write(rows);
      file.flush();
    } catch (const std::system_error&) {
      cannot_write = true;
      throw;
    }
  };
  parallel::in_parallel(wanted.size(), jobs, make_task, [&] {
    write_rows();
    progress(done, wanted.size());
    return !stopped();
  });
  write_rows();
  file.close();
}

}  // namespace entrain::study
