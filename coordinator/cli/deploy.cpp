// entrain deploy
#include "coordinator/deploy/deploy.hpp"

#include <fmt/format.h>

#include "coordinator/cli/commands.hpp"
#include "coordinator/cli/console.hpp"
#include "coordinator/scenario/scenario.hpp"

namespace entrain::cli {

int deploy_command(const Options& options) {
  const input::Value scenario = request_of(options).settled_scenario();
  const Plan plan = load_plan(scenario);
  const bool compose = options.platform == "compose";
  const deploy::Platform platform = compose ? deploy::Platform::compose : deploy::Platform::kubernetes;
  const deploy::Files files =
      deploy::make_files(plan, scenario, {platform, options.image, options.mode.speed});
  Console console(options);
  console.observer().warn(plan.warnings);
  console.observer().warn(deploy::warnings(plan, platform));
  const results::Folder folder =
      results::Folder::create(options.out, options.platform, options.force,
                              {compose ? results::kCompose : results::kKubernetes, files, scenario});
  deploy::make_scripts_executable(files, folder.path());
  print_result(fmt::format("Wrote the files for {} agents and a coordinator. {} {}\n", plan.agents(),
                           compose ? "To start them, run" : "The commands to start them are at the top of",
                           (folder.path() / (compose ? "run" : "run.yaml")).string()));
  return kDone;
}

}  // namespace entrain::cli
