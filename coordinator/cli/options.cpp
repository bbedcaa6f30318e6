#include "coordinator/cli/options.hpp"

#include "coordinator/input/error.hpp"

namespace entrain::cli {
namespace {

constexpr std::size_t kMostJobs = 4096;

study::Settings read_settings(const Options& options) {
  study::Settings settings;
  for (const std::string& setting : options.settings) {
    const std::size_t equals = setting.find('=');
    if (equals == std::string::npos) {
      throw InputError("--set " + setting + ": expected KEY=VALUE, such as trigger.sigma=0.3");
    }
    settings.emplace_back(setting.substr(0, equals), input::parse_yaml(setting.substr(equals + 1), "--set"));
  }
  if (!options.seed.empty()) settings.emplace_back("seed", input::parse_yaml(options.seed, "--seed"));
  if (!options.repeat.empty())
    settings.emplace_back("sweep.repeat", input::parse_yaml(options.repeat, "--repeat"));
  return settings;
}

std::optional<study::Shard> read_shard(const std::string& text) {
  if (text.empty()) return std::nullopt;
  const std::size_t slash = text.find('/');
  if (slash == std::string::npos) throw InputError("--shard " + text + ": expected I/N, such as 1/8");
  const std::size_t count =
      input::parse_yaml(text.substr(slash + 1), "--shard: N").whole(1, study::kMostRuns);
  return study::Shard{input::parse_yaml(text.substr(0, slash), "--shard: I").whole(1, count), count};
}

}  // namespace

experiment::Request request_of(const Options& options, const std::optional<input::Value>& scenario) {
  experiment::Request request{
      .scenario = scenario ? *scenario : input::read_yaml(options.scenario),
      .settings = read_settings(options),
      .out = {options.out, std::filesystem::path(options.scenario).stem(), options.force},
      .log_level = options.log_level,
      .speed = options.speed,
      .exact = options.exact,
      .watch = options.watch,
      .real = options.real,
      .shard = read_shard(options.shard)};
  if (!options.jobs.empty()) request.jobs = input::parse_yaml(options.jobs, "--jobs").whole(1, kMostJobs);
  return request;
}

}  // namespace entrain::cli
