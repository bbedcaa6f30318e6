// What the commands sweep, paper, report and check share.
#pragma once

#include "coordinator/cli/console.hpp"
#include "coordinator/cli/options.hpp"
#include "coordinator/study/sweep.hpp"

namespace entrain::cli {

// The grid of a scenario that has the options' settings in it already.
study::Grid read_grid(const input::Value& scenario, const Options& options);

// Returns the warnings of the grid's points, or throws InputError.
std::vector<Warning> validate_grid(Console& console, const Options& options, const study::Grid& grid);

// A sweep that holds its folder.
struct OpenSweep {
  study::Sweep sweep;
  results::Folder folder;
};

// Makes or resumes options.out.
OpenSweep open_sweep(Console& console, const Options& options, const study::Grid& grid,
                     const std::string& mode, std::vector<Warning> warnings);

// Makes the missing runs, unless interrupted, and writes the results and the report.
void finish_sweep(Console& console, const Options& options, OpenSweep& open);

void print_means(Console& console, const study::Sweep& sweep);

// Prints the counts, the folder and the warnings, and returns the exit status.
int conclude_sweep(Console& console, const study::Sweep& sweep, const std::filesystem::path& folder);

}  // namespace entrain::cli
