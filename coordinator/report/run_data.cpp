#include "coordinator/report/run_data.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numeric>
#include <unordered_map>

#include "coordinator/report/tables.hpp"
#include "coordinator/results/run_writer.hpp"

namespace entrain::report {
namespace {

using results::kCauseNames;

constexpr std::size_t kMostAgentsAsLines = 16;
constexpr std::size_t kMostRasterAgents = 32;

// The `shares` (rising, from 0 to 1) of `values` by nearest rank. Reorders `values`, which has no NaN.
std::vector<double> quantiles(std::vector<double>& values, const std::vector<double>& shares) {
  if (values.empty()) return {};
  std::ranges::sort(values);
  std::vector<double> found(shares.size());
  std::ranges::transform(shares, found.begin(), [&](double share) {
    return values[static_cast<std::size_t>(std::lround(share * static_cast<double>(values.size() - 1)))];
  });
  return found;
}

// The rows of one time.
struct Instant {
  double time = 0;
  std::vector<std::string> agents;
  std::vector<double> y;
  std::vector<double> local_time;
  std::vector<double> virtual_time;
};

JsonText each_agent(const Instant& instant) {
  return json_array({json_number(instant.time), json_strings(instant.agents),
                     json_array(instant.y, json_number), json_array(instant.local_time, json_number),
                     json_array(instant.virtual_time, json_number)});
}

JsonText percentiles(Instant& instant) {
  const std::vector<double> shares = {0, 0.05, 0.5, 0.95, 1};
  std::vector<double>& clocks = instant.virtual_time;
  const double mean = std::accumulate(clocks.begin(), clocks.end(), 0.0) / static_cast<double>(clocks.size());
  std::vector<double> errors = quantiles(clocks, shares);
  for (double& error : errors) error -= mean;
  return json_array({json_number(instant.time), json_array(quantiles(instant.y, shares), json_number),
                     json_array(errors, json_number)});
}

// Every broadcast while they are few. After that, the first of each agent and cause in each slot of time,
// with slots as short as the room allows: dense stretches stay dense and a lone broadcast is never lost.
class Raster {
 public:
  struct Mark {
    double time;
    std::size_t row;
    std::size_t cause;
  };

  void add(const Mark& mark) {
    if (opens_slot(mark)) marks_.push_back(mark);
    while (marks_.size() > kMostMarks) widen_slots();
  }

  [[nodiscard]] double slot() const { return slot_; }

  [[nodiscard]] JsonText json() const {
    return json_array(marks_, [](const Mark& mark) {
      return json_array({json_number(mark.time), std::to_string(mark.row), std::to_string(mark.cause)});
    });
  }

 private:
  static constexpr std::size_t kMostMarks = 12000;
  static constexpr double kShortestSlot = 1.0 / (1U << 20U);

  bool opens_slot(const Mark& mark) {
    if (slot_ == 0) return true;
    double& taken_until = taken_until_.at(mark.row).at(mark.cause);
    if (mark.time < taken_until) return false;
    taken_until = (std::floor(mark.time / slot_) + 1) * slot_;
    return true;
  }

  void widen_slots() {
    slot_ = std::max(2 * slot_, kShortestSlot);
    taken_until_ = {};
    for (const Mark& mark : std::exchange(marks_, {})) {
      if (opens_slot(mark)) marks_.push_back(mark);
    }
  }

  std::vector<Mark> marks_;
  double slot_ = 0;  // seconds
  std::array<std::array<double, kCauseNames.size()>, kMostRasterAgents> taken_until_{};
};

// The times between an agent's broadcasts, by the cause of the later one.
class Gaps {
 public:
  void add(double seconds, std::size_t cause) {
    shortest_ = std::min(shortest_, seconds);
    // A gap of exactly 1 ms or 1 s belongs above that edge, whatever rounding did to it.
    const double position = kBinsPerDecade * std::log10(std::max(seconds, 1e-9)) + 1e-6;
    ++counts_[static_cast<int>(std::floor(position))].at(cause);
  }

  [[nodiscard]] JsonText json() const {
    const auto bin_json = [](const auto& bin) {
      return json_array({std::to_string(bin.first), json_array(bin.second, json_number)});
    };
    return json_object({{"bins", json_array(counts_, bin_json)},
                        {"per_decade", std::to_string(kBinsPerDecade)},
                        {"shortest", json_number(shortest_)}});
  }

 private:
  static constexpr int kBinsPerDecade = 10;
  std::map<int, std::array<double, kCauseNames.size()>> counts_;
  double shortest_ = HUGE_VAL;
};

struct Sender {
  double last_broadcast = 0;
  std::size_t row = 0;  // past the end of the raster if it is not shown
};

std::size_t raster_row(const std::string& name, std::vector<std::string>& shown) {
  const auto row = static_cast<std::size_t>(std::ranges::find(shown, name) - shown.begin());
  if (row == shown.size() && row < kMostRasterAgents) shown.push_back(name);
  return row;
}

}  // namespace

JsonText states_data(const std::filesystem::path& file, std::size_t agents,
                     const std::optional<std::string>& column) {
  CsvReader csv(file);
  if (!csv) return kNull;
  const std::size_t time = csv.column("time");
  const std::size_t agent = csv.column("agent");
  const std::size_t y = csv.column(column.value_or("y"));
  const std::size_t local_time = csv.column("local_time");
  const std::size_t virtual_time = csv.column("virtual_time");
  const bool with_clocks = !column;
  const bool lines = agents <= kMostAgentsAsLines;
  // A component may oscillate, so it gets more instants if its agents are few enough to leave room for them.
  EvenSample samples(1200 * (lines && column ? kMostAgentsAsLines / std::max<std::size_t>(agents, 1) : 1));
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

JsonText events_data(const std::filesystem::path& file, std::vector<std::string>& shown) {
  CsvReader csv(file);
  if (!csv) return kNull;
  const std::size_t time_column = csv.column("time");
  const std::size_t agent_column = csv.column("agent");
  const std::size_t cause_column = csv.column("cause");
  std::unordered_map<std::string, Sender> senders;
  Raster raster;
  Gaps gaps;
  std::size_t total = 0;
  std::size_t unreadable = 0;
  while (csv.next()) {
    const double time = csv.number(time_column);
    const auto cause = static_cast<std::size_t>(std::ranges::find(kCauseNames, csv.cells()[cause_column]) -
                                                kCauseNames.begin());
    if (!(std::abs(time) < 1e18) || cause == kCauseNames.size()) {
      ++unreadable;
      continue;
    }
    ++total;
    const auto [entry, is_new] = senders.try_emplace(csv.cells()[agent_column]);
    Sender& sender = entry->second;
    if (is_new) sender.row = raster_row(entry->first, shown);
    if (!is_new) gaps.add(time - sender.last_broadcast, cause);
    sender.last_broadcast = time;
    if (sender.row < kMostRasterAgents) raster.add({time, sender.row, cause});
  }
  return json_object({{"causes", json_strings(kCauseNames)},
                      {"marks", raster.json()},
                      {"slot", json_number(raster.slot())},
                      {"gaps", gaps.json()},
                      {"total", std::to_string(total)},
                      {"damaged", std::to_string(csv.damaged() + unreadable)}});
}

JsonText energy_data(const std::filesystem::path& file, std::size_t agents, std::vector<std::string>& shown) {
  CsvReader csv(file);
  if (!csv) return kNull;
  const std::size_t agent = csv.column("agent");
  const std::size_t energy = csv.column("energy");
  std::vector<double> energies;
  double most = -1;
  std::string hungriest;
  for (std::size_t row = 0; csv.next(); ++row) {
    if (shown.size() < kMostRasterAgents && row >= shown.size() * agents / kMostRasterAgents)
      shown.emplace_back(csv.cells()[agent]);
    const double joules = csv.number(energy);
    if (std::isnan(joules)) continue;
    energies.push_back(joules);
    if (joules <= most) continue;
    most = joules;
    hungriest = csv.cells()[agent];
  }
  std::vector<double> shares;
  for (int percent = 0; percent <= 100; ++percent) shares.push_back(percent / 100.0);
  return json_object({{"percentiles", json_array(quantiles(energies, shares), json_number)},
                      {"hungriest", json_string(hungriest)},
                      {"damaged", std::to_string(csv.damaged())}});
}

JsonText links_data(const std::filesystem::path& file, std::size_t agents) {
  CsvReader csv(file);
  if (!csv) return kNull;
  const std::size_t to = csv.column("to");
  std::map<std::size_t, std::size_t> agents_by_degree;
  std::string listener;  // whose rows stand together
  std::size_t degree = 0;
  std::size_t links = 0;
  for (; csv.next(); ++degree, ++links) {
    if (csv.cells()[to] == listener) continue;
    if (degree > 0) ++agents_by_degree[std::exchange(degree, 0)];
    listener = csv.cells()[to];
  }
  if (degree > 0) ++agents_by_degree[degree];
  const JsonText degrees = json_array(agents_by_degree, [](const auto& entry) {
    return json_array({std::to_string(entry.first), std::to_string(entry.second)});
  });
  const bool drawn = agents <= kMostDrawnAgents && links <= kMostDrawnLinks;
  return json_object({{"degrees", degrees},
                      {"table", drawn ? sampled_table(file, kMostDrawnLinks) : kNull},
                      {"damaged", std::to_string(csv.damaged())}});
}

}  // namespace entrain::report
