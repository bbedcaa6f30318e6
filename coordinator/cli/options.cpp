#include "coordinator/cli/options.hpp"

#include "coordinator/input/error.hpp"

namespace entrain::cli {

input::Value with_settings(input::Value scenario, const Options& options) {
  for (const std::string& setting : options.settings) {
    const std::size_t equals = setting.find('=');
    if (equals == std::string::npos) {
      throw InputError("--set " + setting + ": expected KEY=VALUE, such as trigger.sigma=0.3");
    }
    scenario =
        scenario.with(setting.substr(0, equals), input::parse_yaml(setting.substr(equals + 1), "--set"));
  }
  if (!options.seed.empty()) scenario = scenario.with("seed", input::parse_yaml(options.seed, "--seed"));
  return scenario;
}

input::Value read_scenario(const Options& options) {
  return with_settings(input::read_yaml(options.scenario), options);
}

results::Folder create_folder(const Options& options) {
  return results::Folder::create(options.out, std::filesystem::path(options.scenario).stem(), options.force);
}

}  // namespace entrain::cli
