// The command line, once parsed.
#pragma once

#include <string>
#include <vector>

#include "agent/log/log.hpp"
#include "coordinator/input/value.hpp"
#include "coordinator/results/folder.hpp"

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
  double speed = 1;
  bool json = false;
  std::string jobs;
  std::string shard;  // I/N
  bool real = false;
  std::string repeat;
  std::vector<std::string> folders;
  std::string platform;
  std::string image = "entrain";
};

// `scenario` with --set and --seed applied.
input::Value with_settings(input::Value scenario, const Options& options);
input::Value read_scenario(const Options& options);
results::Folder create_folder(const Options& options);

}  // namespace entrain::cli
