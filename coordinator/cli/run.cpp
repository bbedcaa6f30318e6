// entrain simulate, and entrain run
#include <fmt/format.h>

#include <array>

#include "coordinator/cli/commands.hpp"
#include "coordinator/cli/console.hpp"

namespace entrain::cli {
namespace {

struct Row {
  enum class When { always, clocks, law, shared, nonzero, known };
  FigureName figure;
  int digits;
  const char* meaning;
  When when = When::always;
};

constexpr auto kRows = [] {
  using enum Row::When;
  return std::to_array<Row>({
      {"clock_error.mean", 3, "highest minus lowest virtual clock, from measure_from on", clocks},
      {"clock_error.p99", 3, "", clocks},
      {"clock_error.max", 3, "", clocks},
      {"clock_spread", 3, "the same at the end", clocks},
      {"leader_error.max", 3, "the farthest clock from the first leader's own", known},
      {"holdover", 4, "from that leader's death until they leave clock_band", known},
      {"clock_jump", 3, "the largest step of a virtual clock", nonzero},
      {"clock_settle", 4, "the clock error is at the level that it keeps", clocks},
      {"messages_per_hour", 5, "for each agent", clocks},
      {"clock_drift", 6, "of the mean virtual clock against true time", clocks},
      {"tracking_error.mean", 3, "the farthest agent from the reference, from measure_from on", known},
      {"tracking_error.max", 3, "", known},
      {"t_settle", 4, "V1 is at 1%, and stays there"},
      {"n_settle", 0, "broadcasts up to t_settle"},
      {"t_con", 4, "the law's Lyapunov function first reaches 1%", law},
      {"t_con_v1", 4, "the same for V1", law},
      {"n_e", 0, "broadcasts up to t_con", law},
      {"broadcasts", 0, "in the whole run"},
      {"final_mean", 7, "the common value"},
      {"limit", 7, "as predicted for ideal links"},
      {"final_spread", 3, "highest minus lowest"},
      {"recovery", 4, "after the last timeline entry", nonzero},
      {"clock_recovery", 4, "the same for the clocks", nonzero},
      {"timeouts", 0, "times that a neighbour was given up", nonzero},
      {"energy_radio", 3, "all agents"},
      {"energy_idle", 3, "all agents", nonzero},
      {"lifetime", 4, "until the first battery is empty", nonzero},
      {"radio_on", 3, "the share of the time", nonzero},
      {"packets.sent", 0, "one for each listener", shared},
      {"packets.dropped", 0, "", nonzero},
      {"packets.collided", 0, "of those: lost to interference", shared},
      {"packets.channel_busy", 0, "and given up unsent", shared},
      {"packets.rejected", 0, "", nonzero},
      {"timing.lateness_p99", 2, "of timers, in real time", nonzero},
      {"timing.lateness_max", 2, "", nonzero},
      {"timing.latency_p99", 2, "of packets, in real time", nonzero},
      {"timing.overdue", 0, "packets that came too late to be exact", nonzero},
  });
}();

std::string cell_of(const Row& row, const std::optional<double>& value) {
  if (!value) return "-";
  if (row.figure->form == FigureKind::Form::count) return fmt::format("{:.0f}", *value);
  return fmt::format("{:.{}g}{}{}", row.figure->shown(*value), row.digits,
                     row.figure->unit.empty() ? "" : " ", row.figure->shown_unit());
}

bool is_ideal(const Plan& plan) {
  return plan.timeline.empty() && !plan.air && plan.link_profiles.size() == 1 &&
         plan.link_profiles[0][0].settings == LinkSettings{};
}

void print_figures(Console& console, const Plan& plan, const Outcome& outcome,
                   const std::optional<Outcome>& twin) {
  std::vector<Figures> columns = {figures(plan, outcome)};
  std::vector<std::vector<std::string>> rows;
  if (twin) {
    columns.push_back(figures(plan, *twin));
    rows.push_back({"", "real", is_ideal(plan) ? "ideal" : "simulated", ""});
  }
  for (const Row& row : kRows) {
    if (row.when == Row::When::nonzero && columns[0][row.figure].value_or(0) == 0) continue;
    if (row.when == Row::When::known && !columns[0][row.figure]) continue;
    if (row.when == Row::When::clocks && plan.problem != Problem::clock) continue;
    if (row.when == Row::When::law && !plan.algorithm->uses_law) continue;
    if (row.when == Row::When::shared && !plan.air) continue;
    if (row.figure == "limit" && !plan.limit()) continue;
    if (row.figure == "final_mean" && !plan.has_one_value()) continue;
    std::vector<std::string>& cells = rows.emplace_back(1, std::string(row.figure->name));
    for (const Figures& column : columns) cells.push_back(cell_of(row, column[row.figure]));
    cells.emplace_back(row.meaning);
  }
  console.table(rows);
}

int conclude_run(Console& console, const experiment::Run& run) {
  print_figures(console, run.plan, run.outcome, run.twin);
  print_result(fmt::format("\n{}\n{} in {}; open report.html there\n", run.verdict,
                           run.outcome.complete ? "Results" : "Partial results", run.ending.folder.string()));
  return console.end(run.ending);
}

}  // namespace

int simulate_command(const Options& options) {
  Console console(options);
  return conclude_run(console, experiment::simulate(request_of(options), console.observer()));
}

int run_command(const Options& options) {
  Console console(options);
  return conclude_run(console, experiment::run(request_of(options), console.observer()));
}

int inject_command(const Options& options) {
  print_result(fmt::format("took effect at {} s\n", experiment::inject(options.out, options.entry)));
  return kDone;
}

}  // namespace entrain::cli
