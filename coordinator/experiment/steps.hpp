// The steps that several kinds of experiment share.
#pragma once

#include "coordinator/experiment/experiment.hpp"
#include "coordinator/study/runner.hpp"

namespace entrain::experiment {

// Makes the request's destination, with `files` in it.
results::Folder open_folder(const Request& request, results::Writer writer, input::Files files);

// Simulates a plan whose scenario is in the folder already.
Run simulate_in(results::Folder folder, Plan loaded, const Request& request, const Observer& observer);

// The runner's progress counts `tasks`, such as "runs". `request` and `observer` must outlive it.
study::Runner make_runner(const Request& request, const Observer& observer, const char* tasks);

// Returns the warnings of the grid's points, or throws InputError.
std::vector<Warning> validate_grid(const Request& request, const Observer& observer, const study::Grid& grid);

// Writes the tables and the summary, but no report.
Sweep save(study::Sweep sweep, const std::filesystem::path& folder);

}  // namespace entrain::experiment
