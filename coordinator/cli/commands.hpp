// Each command returns its exit status, or throws: InputError for bad input, anything else for a failure.
#pragma once

#include "coordinator/cli/options.hpp"

namespace entrain::cli {

int check_command(const Options& options);
int deploy_command(const Options& options);
int explain_command(const Options& options);
int inject_command(const Options& options);
int paper_command(const Options& options);
int report_command(const Options& options);
int run_command(const Options& options);
int simulate_command(const Options& options);
int sweep_command(const Options& options);
int tune_command(const Options& options);

}  // namespace entrain::cli
