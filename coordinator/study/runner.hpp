// Checks and runs a sweep's scenarios, several at a time.
#pragma once

#include <functional>

#include "coordinator/analysis/outcome.hpp"
#include "coordinator/study/sweep.hpp"

namespace entrain::study {

using Stopped = std::function<bool()>;

struct Runner {
  std::size_t jobs = 1;
  // Throws InputError for a plan that `drive` cannot run.
  std::function<void(const Plan&)> check_feasible;
  // Both are called from several threads at once.
  std::function<Outcome(const Plan&, const Stopped&)> drive;
  Stopped interrupted;
  // Called on the caller's thread, with the tasks done and those that there were to do.
  std::function<void(std::size_t done, std::size_t total)> progress;
  // Called there too, for each run that has finished. May be null.
  std::function<void(const Sweep&, std::size_t run)> on_run;

  // Makes one run. If it was cut short it is absent, not failed.
  [[nodiscard]] Run attempt(const input::Value& scenario, const Stopped& stopped) const;

  // Loads every point with the first seed, and returns each kind of warning once. Throws InputError for the
  // first bad point.
  [[nodiscard]] std::vector<Warning> validate(const Grid& grid) const;

  // Makes the runs that `sweep` plans and lacks, from the folder's own scenario and inputs, and appends each
  // to its runs.csv.
  void complete(Sweep& sweep, const std::filesystem::path& folder) const;
};

}  // namespace entrain::study
