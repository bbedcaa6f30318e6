#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <unordered_map>

#include "coordinator/report/csv_reader.hpp"
#include "coordinator/report/run_data.hpp"
#include "coordinator/results/run_writer.hpp"

namespace entrain::report {
namespace {

using results::kCauseNames;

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
    JsonText rows = "[";  // joined as they are made, to save memory
    for (const auto& [time, row, cause] : marks_) {
      if (rows.size() > 1) rows += ',';
      rows += json_array({json_number(time), std::to_string(row), std::to_string(cause)});
    }
    return rows += ']';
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
    std::vector<JsonText> bins;
    bins.reserve(counts_.size());
    for (const auto& [bin, counts] : counts_)
      bins.push_back(json_array({std::to_string(bin), json_numbers({counts.begin(), counts.end()})}));
    return json_object({{"bins", json_array(bins)},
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
  const auto row = static_cast<std::size_t>(std::find(shown.begin(), shown.end(), name) - shown.begin());
  if (row == shown.size() && row < kMostRasterAgents) shown.push_back(name);
  return row;
}

}  // namespace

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
    const auto cause = static_cast<std::size_t>(
        std::find(kCauseNames.begin(), kCauseNames.end(), csv.cells()[cause_column]) - kCauseNames.begin());
    if (!(std::abs(time) < 1e18) || cause == kCauseNames.size()) {
      ++unreadable;
      continue;
    }
    ++total;
    const auto [entry, is_new] = senders.try_emplace(std::string(csv.cells()[agent_column]));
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

}  // namespace entrain::report
