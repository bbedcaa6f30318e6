// entrain paper
#include "coordinator/study/paper.hpp"

#include <fmt/format.h>

#include "coordinator/cli/commands.hpp"
#include "coordinator/cli/interrupt.hpp"
#include "coordinator/cli/sweep.hpp"
#include "coordinator/report/report.hpp"
#include "coordinator/results/run_writer.hpp"
#include "coordinator/scenario/scenario.hpp"
#include "coordinator/simulation/simulation.hpp"
#include "coordinator/study/findings.hpp"

namespace entrain::cli {
namespace {

void write_single_run(const input::Value& scenario, const std::filesystem::path& path) {
  const Plan plan = load_plan(scenario);
  const results::Folder folder = results::Folder::create(path, "", true);
  results::replace_file(path / "scenario.yaml", resolved_scenario(plan, scenario, path));
  results::write_opening(path, plan);
  results::SeriesWriter writer(path, plan);
  const Outcome outcome = simulate(plan, &writer, [](TrueTime /*now*/) { return !interrupted(); });
  writer.close();
  results::write_outcome(path, plan, outcome);
  report::write_report(path);
}

void write_single_runs(const study::Grid& grid, const std::filesystem::path& folder) {
  for (const std::string_view network : study::kPaperNetworks) {
    for (const std::string_view law : study::kPaperLaws) {
      write_single_run(study::single_scenario(grid, network, law),
                       folder / "runs" / fmt::format("{}-{}", network, law));
    }
  }
}

void print_findings(Console& console, const std::vector<study::Finding>& findings) {
  if (findings.empty()) return;
  std::vector<std::vector<std::string>> rows = {{"The paper finds"}};
  bool stated = true;
  for (const study::Finding& finding : findings) {
    if (std::exchange(stated, finding.stated) != finding.stated) rows.push_back({"Beside the paper"});
    rows.push_back({"  " + finding.claim, std::string(study::name_of(finding.verdict)), finding.detail});
  }
  console.table(rows);
  print_result(
      "\nPercentages compare Algorithm 2 with 1, unless the claim names others; ? marks one that its 95% "
      "interval leaves "
      "open.\n");
}

}  // namespace

int paper_command(const Options& options) {
  Console console(options);
  input::Value scenario = with_settings(study::paper_scenario(), options);
  if (!options.repeat.empty())
    scenario = scenario.with("sweep.repeat", input::parse_yaml(options.repeat, "--repeat"));
  const study::Grid grid = read_grid(scenario, options);
  study::check_paper_grid(grid);
  OpenSweep paper = open_sweep(console, options, grid, "paper", validate_grid(console, options, grid));
  const std::filesystem::path& folder = paper.folder.path();

  // The main grid runs last, so that the folder is complete only once all its parts are.
  if (!paper.sweep.counts().complete()) write_single_runs(grid, folder);
  Options inner = options;
  inner.out = folder / study::kPeriodicFolder;
  OpenSweep periodic = open_sweep(console, inner, study::Grid(study::periodic_scenario(grid)), "sweep", {});
  finish_sweep(console, options, periodic);
  finish_sweep(console, options, paper);

  print_findings(console, study::findings_of(paper.sweep, folder));
  return conclude_sweep(console, paper.sweep, folder);
}

}  // namespace entrain::cli
