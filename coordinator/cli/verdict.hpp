// What the terminal says of a finished run.
#pragma once

#include "coordinator/analysis/outcome.hpp"
#include "coordinator/cli/console.hpp"

namespace entrain::cli {

// `twin` may be null.
void print_figures(Console& console, const Plan& plan, const Outcome& outcome, const Outcome* twin);

// One sentence or two, on what lasted.
std::string verdict_of(const Plan& plan, const Outcome& outcome);

}  // namespace entrain::cli
