#include "coordinator/study/runner.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <atomic>
#include <cmath>
#include <mutex>
#include <set>

#include "coordinator/input/error.hpp"
#include "coordinator/results/output_file.hpp"
#include "coordinator/scenario/scenario.hpp"
#include "coordinator/study/digest.hpp"
#include "coordinator/study/parallel.hpp"
#include "coordinator/study/runs.hpp"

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

std::string one_line(const std::vector<std::string>& notes) {
  std::string text = fmt::to_string(fmt::join(notes, "; "));
  std::ranges::replace_if(
      text, [](unsigned char code) { return code < 0x20; }, ' ');
  return text;
}

Run assess(const Plan& plan, const Outcome& outcome) {
  if (!outcome.failures.empty()) return {.status = Run::Status::failed, .note = one_line(outcome.failures)};
  Run run{.status = Run::Status::ok};
  for (const Figure& figure : figures(plan, outcome)) run.figures.push_back(figure.value.value_or(NAN));
  std::vector<std::string> notes;
  for (const Verdict& verdict : judge(plan, outcome)) {
    if (verdict.met) continue;
    run.status = Run::Status::missed;
    notes.push_back(
        fmt::format("missed expect {} <= {:g}", verdict.expectation.field, verdict.expectation.bound));
  }
  const std::vector<std::string> warnings = all_warnings(plan, outcome);
  notes.insert(notes.end(), warnings.begin() + std::ssize(plan.warnings), warnings.end());
  run.note = one_line(notes);
  return run;
}

// A run that was cut short is absent, not failed.
Run attempt(const Runner& runner, const Grid& grid, std::size_t run, const Stopped& stopped) {
  try {
    const Plan plan = load_plan(grid.scenario(run));
    const Outcome outcome = runner.drive(plan, stopped);
    return outcome.complete || !stopped() ? assess(plan, outcome) : Run{};
  } catch (const std::exception& error) {
    return stopped() ? Run{} : Run{.status = Run::Status::failed, .note = one_line({error.what()})};
  }
}

}  // namespace

std::vector<std::string> Runner::validate(const Grid& grid) const {
  std::mutex mutex;
  Digest warnings;
  std::set<std::string> laws;
  std::atomic<std::size_t> done = 0;
  const auto check = [&](std::size_t point) {
    const Plan plan = load_point(grid, point);
    const std::lock_guard lock(mutex);
    if (check_feasible) check_feasible(plan);
    laws.insert(plan.law);
    for (const std::string& warning : plan.warnings) warnings.add(warning, point);
    ++done;
  };
  in_parallel(
      grid.points(), jobs, [&] { return check; },
      [&] {
        progress(done, grid.points());
        return true;
      });
  if (laws.size() > 1) warnings.forget("has no effect on law");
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
  std::atomic<std::size_t> done = 0;
  std::atomic<bool> cannot_write = false;
  const Stopped stopped = [&] { return cannot_write || interrupted(); };

  const auto make_task = [&]() -> Task {
    // Values count their references, so threads that shared a grid would contend for those counts.
    // The name has no path in it, because a failed run's message goes into runs.csv.
    Grid own(input::parse_yaml(read_bytes(folder / "scenario.yaml"), "scenario.yaml", folder));
    return [&, grid = std::move(own)](std::size_t index) {
      if (stopped()) return;
      const std::size_t run = wanted[index];
      sweep.runs[run] = attempt(*this, grid, run, stopped);
      if (!sweep.runs[run].present()) return;
      const std::string row = run_row(sweep, run);
      const std::lock_guard lock(mutex);
      unwritten += row;
      ++done;
    };
  };
  const auto write_rows = [&] {
    std::unique_lock lock(mutex);
    const std::string rows = std::exchange(unwritten, {});
    lock.unlock();
    try {
      file.write(rows);
      file.flush();
    } catch (const std::system_error&) {
      cannot_write = true;
      throw;
    }
  };
  in_parallel(wanted.size(), jobs, make_task, [&] {
    write_rows();
    progress(done, wanted.size());
    return !stopped();
  });
  write_rows();
  file.close();
}

}  // namespace entrain::study
