// runs.csv, which is both a sweep's main result and its record of what is done.
#pragma once

#include "coordinator/study/sweep.hpp"

namespace entrain::study {

// These write each text, or each varied key, as a CSV cell with a comma after it.
std::string leading_cells(const std::vector<std::string>& texts);
std::string key_cells(const Grid& grid);

// New columns are added at the end. So the figures that are older than `t_settle` stand before a run's status
// and notes, and the others after.
std::vector<FigureName> early_figures(const Sweep& sweep);
std::vector<FigureName> later_figures(const Sweep& sweep);

std::string run_row(const Sweep& sweep, std::size_t run);
void write_runs(const Sweep& sweep, const std::filesystem::path& file);

// Adds the file's runs where `sweep` has none or a failed one. The rows may be in any order, the last may be
// cut, and the file may be missing. An earlier release's file sets `sweep.figures`. Throws InputError for
// anything else that write_runs would not write.
void read_runs(Sweep& sweep, const std::filesystem::path& file);

}  // namespace entrain::study
