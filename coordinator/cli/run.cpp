// entrain simulate, and entrain run
#include <fmt/format.h>

#include <algorithm>

#include "coordinator/cli/commands.hpp"
#include "coordinator/cli/console.hpp"
#include "coordinator/cli/interrupt.hpp"
#include "coordinator/live/live.hpp"
#include "coordinator/report/report.hpp"
#include "coordinator/results/run_writer.hpp"
#include "coordinator/scenario/scenario.hpp"
#include "coordinator/simulation/simulation.hpp"

namespace entrain::cli {
namespace {

struct Row {
  std::string_view figure;
  const char* format;
  const char* meaning;
  bool always = true;  // or only when it has a value other than zero
};

constexpr auto kRows = std::to_array<Row>({
    {"t_con", "{:.4g} s", "the law's Lyapunov function is at 1%"},
    {"t_con_v1", "{:.4g} s", "the same for V1, to compare laws"},
    {"n_e", "{:.0f}", "broadcasts up to t_con"},
    {"broadcasts", "{:.0f}", "in the whole run"},
    {"final_mean", "{:.6g}", "the common value"},
    {"limit", "{:.6g}", "as predicted for ideal links"},
    {"final_spread", "{:.3g}", "highest minus lowest"},
    {"clock_spread", "{:.3g} s", "between virtual clocks"},
    {"recovery", "{:.4g} s", "after the last timeline entry", false},
    {"energy_radio", "{:.3g} J", "all agents"},
    {"energy_idle", "{:.3g} J", "all agents", false},
    {"lifetime", "{:.3g} s", "until the first battery is empty", false},
    {"packets.dropped", "{:.0f}", "", false},
    {"packets.rejected", "{:.0f}", "", false},
    {"timing.lateness_p99", "{:.2g} s", "of timers, in real time", false},
    {"timing.latency_p99", "{:.2g} s", "of packets, in real time", false},
});

std::optional<double> value_of(const std::vector<Figure>& all, std::string_view name) {
  const auto figure = std::ranges::find(all, name, &Figure::name);
  return figure == all.end() ? std::nullopt : figure->value;
}

bool is_ideal(const Plan& plan) {
  return plan.timeline.empty() && plan.link_profiles.size() == 1 &&
         plan.link_profiles[0][0].settings == LinkSettings{};
}

void print_table(Console& console, const Plan& plan, const Outcome& outcome, const Outcome* twin) {
  std::vector<std::vector<Figure>> columns = {figures(plan, outcome)};
  std::vector<std::vector<std::string>> rows;
  if (twin != nullptr) {
    columns.push_back(figures(plan, *twin));
    rows.push_back({"", "real", is_ideal(plan) ? "ideal" : "simulated", ""});
  }
  for (const Row& row : kRows) {
    if (!row.always && value_of(columns[0], row.figure).value_or(0) == 0) continue;
    if (row.figure == "clock_spread" && plan.problem == Problem::average) continue;
    std::vector<std::string>& cells = rows.emplace_back(1, std::string(row.figure));
    for (const std::vector<Figure>& column : columns) {
      const std::optional<double> value = value_of(column, row.figure);
      cells.push_back(value ? fmt::format(fmt::runtime(row.format), *value) : "-");
    }
    cells.emplace_back(row.meaning);
  }
  console.table(rows);
}

int conclude(Console& console, const std::filesystem::path& folder, const Plan& plan, const Outcome& outcome,
             const Outcome* twin) {
  results::write_outcome(folder, plan, outcome, twin);
  report::write_report(folder);
  print_table(console, plan, outcome, twin);
  print_result(fmt::format("\n{} in {}; open report.html there\n",
                           outcome.complete ? "Results" : "Partial results", folder.string()));

  const std::vector<std::string> warnings = all_warnings(plan, outcome);
  for (std::size_t i = plan.warnings.size(); i < warnings.size(); ++i) console.warning(warnings[i]);
  for (const std::string& failure : outcome.failures) console.error(failure);
  if (outcome.interrupted) return kInterrupted;
  bool failed = !outcome.failures.empty();
  for (const auto& [expectation, value, met] : judge(plan, outcome)) {
    const std::string text = fmt::format("expect {} <= {:g}: {}", expectation.field, expectation.bound,
                                         value ? fmt::format("it is {:.4g}", *value) : "it has no value");
    met ? console.note("met " + text) : console.error("missed " + text);
    failed = failed || !met;
  }
  return failed ? kFailed : kDone;
}

results::Folder open_results(Console& console, const Options& options, const input::Value& scenario,
                             const Plan& plan) {
  for (const std::string& warning : plan.warnings) console.warning(warning);
  catch_interrupts();
  results::Folder folder = create_folder(options);
  results::replace_file(folder.path() / "scenario.yaml", resolved_scenario(plan, scenario, folder.path()));
  return folder;
}

Outcome simulate_into(Console& console, results::SeriesWriter& writer, const Plan& plan) {
  Outcome outcome = simulate(plan, &writer, [&](TrueTime now) {
    console.progress(fmt::format("simulated {:.4g} of {:g} s", now.seconds, plan.duration));
    return !interrupted();
  });
  writer.close();
  return outcome;
}

}  // namespace

int simulate_command(const Options& options) {
  const input::Value scenario = read_scenario(options);
  const Plan plan = load_plan(scenario);
  Console console(options.quiet);
  const results::Folder folder = open_results(console, options, scenario, plan);
  results::write_opening(folder.path(), plan);
  results::SeriesWriter writer(folder.path(), plan);
  return conclude(console, folder.path(), plan, simulate_into(console, writer, plan), nullptr);
}

int run_command(const Options& options) {
  const input::Value scenario = read_scenario(options);
  const Plan plan = load_plan(scenario);
  live::check_feasible(plan);
  Console console(options.quiet);
  const results::Folder folder = open_results(console, options, scenario, plan);
  Outcome outcome = live::run(plan, {.speed = options.speed,
                                     .folder = folder.path(),
                                     .progress = [&](const std::string& text) { console.progress(text); },
                                     .note = [&](const std::string& text) { console.note(text); },
                                     .interrupted = interrupted});
  if (!outcome.complete) return conclude(console, folder.path(), plan, outcome, nullptr);

  std::filesystem::create_directory(folder.path() / "twin");
  results::SeriesWriter writer(folder.path() / "twin", plan, false);
  const Outcome twin = simulate_into(console, writer, plan);
  live::compare_with_twin(plan, outcome, twin);
  return conclude(console, folder.path(), plan, outcome, twin.complete ? &twin : nullptr);
}

}  // namespace entrain::cli
