// The files that run a scenario with one container for each agent.
#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "coordinator/input/value.hpp"
#include "coordinator/scenario/plan.hpp"

namespace entrain::deploy {

enum class Platform { compose, kubernetes };

struct Settings {
  Platform platform = Platform::compose;
  std::string image;
  double speed = 1;
};

using Files = std::map<std::string, std::string>;  // contents by name

// Throws InputError if containers cannot run the plan.
Files make_files(const Plan& plan, const input::Value& scenario, const Settings& settings);

// Warns if the plan exceeds one of the platform's default limits.
std::vector<Warning> warnings(const Plan& plan, Platform platform);

// A file that starts with "#!" becomes executable.
void write_files(const Files& files, const std::filesystem::path& folder);

}  // namespace entrain::deploy
