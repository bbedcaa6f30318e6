#include <cmath>
#include <numeric>

#include "coordinator/report/run_data.hpp"
#include "coordinator/report/tables.hpp"

namespace entrain::report {
namespace {

constexpr std::size_t kMostAgentsAsLines = 16;

// The rows of one time.
struct Instant {
  double time = 0;
  std::vector<std::string> agents;
  std::vector<double> y;
  std::vector<double> local_time;
  std::vector<double> virtual_time;
};

JsonText each_agent(const Instant& instant) {
  return json_array({json_number(instant.time), json_strings(instant.agents), json_numbers(instant.y),
                     json_numbers(instant.local_time), json_numbers(instant.virtual_time)});
}

JsonText percentiles(Instant& instant) {
  const std::vector<double> shares = {0, 0.05, 0.5, 0.95, 1};
  std::vector<double>& clocks = instant.virtual_time;
  const double mean = std::accumulate(clocks.begin(), clocks.end(), 0.0) / static_cast<double>(clocks.size());
  std::vector<double> errors = quantiles(clocks, shares);
  for (double& error : errors) error -= mean;
  return json_array(
      {json_number(instant.time), json_numbers(quantiles(instant.y, shares)), json_numbers(errors)});
}

JsonText column_data(const std::filesystem::path& file, std::size_t agents, const std::string& column,
                     bool with_clocks) {
  CsvReader csv(file);
  if (!csv) return kNull;
  const std::size_t time = csv.column("time");
  const std::size_t agent = csv.column("agent");
  const std::size_t y = csv.column(column);
  const std::size_t local_time = csv.column("local_time");
  const std::size_t virtual_time = csv.column("virtual_time");
  const bool lines = agents <= kMostAgentsAsLines;
  EvenSample samples(1200);
  Instant instant;
  const auto finish_instant = [&] {
    if (!instant.y.empty()) samples.add(lines ? each_agent(instant) : percentiles(instant));
    instant = {};
  };
  while (csv.next()) {
    const double now = csv.number(time);
    const double value = csv.number(y);
    const double clock = csv.number(virtual_time);
    if (std::isnan(now) || std::isnan(value) || std::isnan(clock)) continue;
    if (now != instant.time) finish_instant();
    instant.time = now;
    instant.y.push_back(value);
    if (with_clocks) instant.virtual_time.push_back(clock);
    if (!lines) continue;
    instant.agents.emplace_back(csv.cells()[agent]);
    if (with_clocks) instant.local_time.push_back(csv.number(local_time));
  }
  finish_instant();
  if (lines) return samples.table({"time", "agents", "y", "local_time", "virtual_time"}, csv.damaged());
  return samples.table({"time", "y", "clock_error"}, csv.damaged());
}

}  // namespace

JsonText states_data(const std::filesystem::path& file, std::size_t agents) {
  return column_data(file, agents, "y", true);
}

JsonText component_data(const std::filesystem::path& file, std::size_t agents, const std::string& name) {
  return column_data(file, agents, "value_" + name, false);
}

}  // namespace entrain::report
