// The commands of `entrain`, and the parsed command line that they take.
#pragma once

#include <string>
#include <vector>

#include "coordinator/experiment/experiment.hpp"

namespace entrain::cli {

enum ExitStatus : int { kDone = 0, kFailed = 1, kBadInput = 2, kInterrupted = 130 };

struct Options {
  std::string scenario;
  std::string out;
  bool force = false;
  std::vector<std::string> settings;  // KEY=VALUE
  std::string seed;
  bool quiet = false;
  LogLevel log_level = LogLevel::info;
  RunMode mode;
  bool watch = false;
  std::string entry;
  std::string topic;  // for `explain` and `example`
  bool json = false;
  std::string jobs;
  std::string shard;  // I/N
  bool real = false;
  std::string repeat;
  std::vector<std::string> folders;
  std::string platform;
  std::string image = "entrain";
  std::size_t pods = 0;
};

// By default the scenario is read from the file that the options name.
experiment::Request request_of(const Options& options, const std::optional<input::Value>& scenario = {});

// Each command returns its exit status, or throws: InputError for bad input, anything else for a failure.
int check_command(const Options& options);
int deploy_command(const Options& options);
int example_command(const Options& options);
int explain_command(const Options& options);
int hunt_command(const Options& options);
int inject_command(const Options& options);
int paper_command(const Options& options);
int report_command(const Options& options);
int run_command(const Options& options);
int simulate_command(const Options& options);
int sweep_command(const Options& options);
int tune_command(const Options& options);

}  // namespace entrain::cli
