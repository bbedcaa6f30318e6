// The steps that several kinds of experiment share.
#pragma once

#include "coordinator/experiment/experiment.hpp"
#include "coordinator/study/runner.hpp"

namespace entrain::experiment {

// The runner's progress counts `tasks`, such as "runs". `request` and `observer` must outlive it.
study::Runner make_runner(const Request& request, const Observer& observer, const char* tasks);

// Returns the warnings of the grid's points, or throws InputError.
std::vector<Warning> validate_grid(const Request& request, const Observer& observer, const study::Grid& grid);

// Writes the tables and the summary, but no report.
Sweep save(study::Sweep sweep, const std::filesystem::path& folder);

}  // namespace entrain::experiment
