// entrain sweep
#include "coordinator/cli/sweep.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "coordinator/cli/commands.hpp"
#include "coordinator/cli/interrupt.hpp"
#include "coordinator/input/error.hpp"
#include "coordinator/live/live.hpp"
#include "coordinator/report/report.hpp"
#include "coordinator/simulation/simulation.hpp"
#include "coordinator/study/means.hpp"
#include "coordinator/study/parallel.hpp"
#include "coordinator/study/runner.hpp"

namespace entrain::cli {
namespace {

constexpr std::size_t kMostJobs = 4096;
constexpr std::size_t kMostTableRows = 30;

std::optional<study::Shard> read_shard(const std::string& text) {
  if (text.empty()) return std::nullopt;
  const std::size_t slash = text.find('/');
  if (slash == std::string::npos) throw InputError("--shard " + text + ": expected I/N, such as 1/8");
  const std::size_t count =
      input::parse_yaml(text.substr(slash + 1), "--shard: N").whole(1, study::kMostRuns);
  return study::Shard{input::parse_yaml(text.substr(0, slash), "--shard: I").whole(1, count), count};
}

std::size_t read_jobs(const Options& options) {
  if (!options.jobs.empty()) return input::parse_yaml(options.jobs, "--jobs").whole(1, kMostJobs);
  return options.real ? 1 : study::available_cores();
}

std::string rounded_time(double seconds) {
  if (seconds < 120) return fmt::format("{:.0f} s", std::max(seconds, 1.0));
  return seconds < 7200 ? fmt::format("{:.0f} min", seconds / 60) : fmt::format("{:.1f} h", seconds / 3600);
}

Outcome drive(const Options& options, const Plan& plan, const study::Stopped& stopped) {
  const auto simulated = [&] {
    return simulate(plan, nullptr, [&](TrueTime /*now*/) { return !stopped(); });
  };
  if (!options.real) return simulated();
  Outcome outcome = live::run(plan, {.speed = options.speed, .interrupted = stopped});
  if (!outcome.complete) return outcome;
  if (const Outcome twin = simulated(); twin.complete) live::compare_with_twin(plan, outcome, twin);
  return outcome;
}

study::Runner make_runner(Console& console, const Options& options, const char* tasks) {
  const auto start = std::chrono::steady_clock::now();
  return {.jobs = read_jobs(options),
          .check_feasible = options.real ? live::check_feasible : nullptr,
          .drive = [&options](const Plan& plan,
                              const study::Stopped& stopped) { return drive(options, plan, stopped); },
          .interrupted = interrupted,
          .progress =
              [&console, start, tasks](std::size_t done, std::size_t total) {
                std::string text = fmt::format("{} of {} {}", done, total, tasks);
                if (done > 0) {
                  const std::chrono::duration<double> spent = std::chrono::steady_clock::now() - start;
                  const double left =
                      spent.count() * static_cast<double>(total - done) / static_cast<double>(done);
                  text += fmt::format(", about {} left", rounded_time(left));
                }
                console.progress(text);
              }};
}

std::string with_interval(const study::Estimate& estimate) {
  if (!estimate.mean) return "-";
  const auto shown = [](double value, int digits) {
    return std::abs(value) >= 100 ? fmt::format("{:.0f}", value) : fmt::format("{:.{}g}", value, digits);
  };
  return shown(*estimate.mean, 4) + (estimate.high ? " ± " + shown(*estimate.high - *estimate.mean, 3) : "");
}

std::string heading_of(FigureName figure) {
  return figure->unit.empty() ? std::string(figure->name)
                              : fmt::format("{} ({})", figure->name, figure->unit);
}

void log_run(Console& console, const study::Sweep& sweep, std::size_t run) {
  const study::Grid& grid = sweep.grid;
  const std::vector<Warning>& notes = sweep.runs[run].notes;
  console.debug(fmt::format("ran {} with seed {}: {}",
                            grid.axes().empty() ? "the scenario" : grid.describe(run / grid.repeat()),
                            grid.seeds()[run % grid.repeat()],
                            notes.empty() ? "ok" : fmt::to_string(fmt::join(texts_of(notes), "; "))));
}

std::vector<std::string> means_row(const study::Sweep& sweep, const study::Point& point) {
  std::vector<std::string> row = sweep.grid.labels(point.index);
  for (std::string& label : row) label = fmt::format("{:.40}", label);
  row.insert(row.end(), {std::to_string(point.counts.runs), with_interval(point.costs[0]),
                         with_interval(point.costs[1])});
  std::string remarks = point.on_front ? "on the front" : "";
  const auto remark = [&](std::size_t count, const char* what) {
    if (count > 0) remarks += fmt::format("{}{} {}", remarks.empty() ? "" : ", ", count, what);
  };
  if (sweep.has_settling()) {
    remark(point.counts.unsettled, "did not settle");
  } else {
    remark(point.counts.unconverged, "did not converge");
  }
  remark(point.counts.missed, "missed an expect");
  remark(point.counts.failed, "failed");
  if (!remarks.empty()) row.push_back(remarks);
  return row;
}

}  // namespace

study::Grid read_grid(const input::Value& scenario, const Options& options) {
  study::Settings held;
  for (const std::string& setting : options.settings) {
    const std::size_t equals = setting.find('=');
    held.emplace_back(setting.substr(0, equals), input::parse_yaml(setting.substr(equals + 1), "--set"));
  }
  if (!options.seed.empty()) held.emplace_back("seed", scenario.at("seed"));
  return study::Grid(scenario, held);
}

std::vector<Warning> validate_grid(Console& console, const Options& options, const study::Grid& grid) {
  return make_runner(console, options, "points checked").validate(grid);
}

OpenSweep open_sweep(Console& console, const Options& options, const study::Grid& grid,
                     const std::string& mode, std::vector<Warning> warnings) {
  for (const FigureName figure : grid.front()) {
    if (figure->is_timing() && !options.real)
      throw InputError(fmt::format("sweep.front: only real processes have {}; add --real", figure->name));
  }
  const study::Portable portable = study::make_portable(grid);
  study::Sweep sweep{
      {.mode = mode,
       .fingerprint = portable.fingerprint(options.real ? fmt::format("{}", options.speed) : ""),
       .real = options.real,
       .shard = read_shard(options.shard),
       .scenario_warnings = std::move(warnings)},
      grid};
  console.warnings(sweep.identity.scenario_warnings);
  catch_interrupts();
  std::string label =
      options.scenario.empty() ? mode : std::filesystem::path(options.scenario).stem().string();
  if (const auto& shard = sweep.identity.shard) label += fmt::format("-{}of{}", shard->index, shard->count);
  results::Folder folder = study::open_sweep(sweep, portable, options.out, label, options.force);
  if (const study::Counts counts = sweep.counts(); counts.runs > 0) {
    console.note(fmt::format("resuming {}: {} of {} runs are there already", options.out, counts.runs,
                             counts.planned));
  }
  return {std::move(sweep), std::move(folder)};
}

void finish_sweep(Console& console, const Options& options, OpenSweep& open) {
  study::Runner runner = make_runner(console, options, "runs");
  if (options.log_level == LogLevel::debug) runner.on_run = std::bind_front(log_run, std::ref(console));
  runner.complete(open.sweep, open.folder.path());
  study::save_sweep(open.sweep, open.folder.path());
  report::write_report(open.folder.path());
}

void print_means(Console& console, const study::Sweep& sweep) {
  std::vector<study::Point> points = study::points_of(sweep);
  const std::size_t total = points.size();
  if (total == 0) return;
  if (total > kMostTableRows && std::ranges::any_of(points, &study::Point::on_front)) {
    std::erase_if(points, [](const study::Point& point) { return !point.on_front; });
  }
  points.resize(std::min(points.size(), kMostTableRows));
  std::vector<std::vector<std::string>> rows(1);
  for (const study::Axis& axis : sweep.grid.axes()) rows[0].push_back(axis.key);
  rows[0].insert(rows[0].end(), {"runs", heading_of(sweep.front()[0]), heading_of(sweep.front()[1]),
                                 "means with 95% intervals"});
  for (const study::Point& point : points) rows.push_back(means_row(sweep, point));
  console.table(rows);
  if (points.size() < total)
    print_result(fmt::format("and {} more points in means.csv\n", total - points.size()));
}

int conclude_sweep(Console& console, const study::Sweep& sweep, const std::filesystem::path& folder) {
  const study::Counts counts = sweep.counts();
  print_result(fmt::format("\n{} of {} runs. {} in {}\n", counts.runs, counts.planned,
                           counts.complete() ? "Results" : "Partial results", folder.string()));
  console.warnings(sweep.run_warnings());
  if (!counts.complete())
    console.note(fmt::format("to go on, run the sweep again with --out {}", folder.string()));
  if (counts.failed > 0) console.error(fmt::format("{} of {} runs failed", counts.failed, counts.runs));
  if (counts.missed > 0)
    console.error(fmt::format("{} of {} runs missed an expect", counts.missed, counts.runs));
  if (!counts.complete()) return kInterrupted;
  return counts.failed + counts.missed > 0 ? kFailed : kDone;
}

int sweep_command(const Options& options) {
  Console console(options);
  read_shard(options.shard);  // before the points are checked, which may take a while
  const input::Value scenario = read_scenario(options);
  const study::Grid grid = read_grid(scenario, options);
  std::vector<Warning> warnings = validate_grid(console, options, grid);
  if (!scenario.at("sweep")) {
    console.note("the scenario has no sweep section, so this is one run; try --set sweep.repeat=10");
  }
  OpenSweep open = open_sweep(console, options, grid, "sweep", std::move(warnings));
  finish_sweep(console, options, open);
  print_means(console, open.sweep);
  return conclude_sweep(console, open.sweep, open.folder.path());
}

}  // namespace entrain::cli
