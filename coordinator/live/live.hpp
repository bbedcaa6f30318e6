// The driver in real time: launches a process for each agent, starts them together and collects their
// records.
#pragma once

#include <filesystem>
#include <functional>
#include <string>

#include "coordinator/analysis/outcome.hpp"
#include "coordinator/input/value.hpp"
#include "coordinator/results/run_log.hpp"
#include "coordinator/watch/desk.hpp"

namespace entrain::live {

struct Options {
  double speed = 1;  // scenario seconds in a real second
  // Where the series go. They and summary.json are kept current during the run. Empty for none.
  std::filesystem::path folder;
  // Each may be null.
  results::RunLog* log = nullptr;  // takes the agents' lines, and is told the time
  std::function<void(const std::string&)> progress;
  std::function<void(const std::string&)> note;
  std::function<void(const std::string&)> debug;
  std::function<bool()> interrupted;
  watch::Desk* desk = nullptr;       // from which entries are injected
  input::Value* scenario = nullptr;  // the plan's, which gains them as the plan does; needed with a desk
};

// Throws InputError if this machine or launcher cannot run the plan. Raises the process's descriptor limit.
void check_feasible(const Plan& plan);
// The part of that which an injected entry can change.
void check_timeline(const Plan& plan);

// Checks feasibility first. No process is left when this returns or throws. Several threads may each run one.
Outcome run(Plan& plan, const Options& options);

// If a killed coordinator left its journal in `folder`, turns that into results. True if it did.
bool recover(const std::filesystem::path& folder);

// Warns if a run strayed from the simulation of the same plan, and finds whether an exact one is identical.
void compare_with_twin(const Plan& plan, Outcome& outcome, const Outcome& twin);

}  // namespace entrain::live
