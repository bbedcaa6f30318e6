// The steps that several kinds of experiment share.
#pragma once

#include "coordinator/experiment/experiment.hpp"
#include "coordinator/study/runner.hpp"

namespace entrain::experiment {

std::string verdict_of(const Plan& plan, const Outcome& outcome);

// Its progress counts `tasks`, such as "runs". It refers to both other arguments.
study::Runner make_runner(const Request& request, const Observer& observer, const char* tasks);

// Returns the warnings of the grid's points, or throws InputError.
std::vector<Warning> validate_grid(const Request& request, const Observer& observer, const study::Grid& grid);

// A sweep that holds its folder.
struct OpenSweep {
  study::Sweep sweep;
  results::Folder folder;
};

// Makes or resumes the request's destination.
OpenSweep open_sweep(const Request& request, const Observer& observer, const study::Grid& grid,
                     const std::string& mode, std::vector<Warning> warnings);
// Makes the missing runs, unless cancelled, and then saves.
Sweep finish_sweep(const Request& request, const Observer& observer, OpenSweep open);
// Writes the tables and the summary, but no report.
Sweep save(study::Sweep sweep, const std::filesystem::path& folder);

}  // namespace entrain::experiment
