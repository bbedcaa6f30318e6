#include "coordinator/experiment/forecast.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "coordinator/scenario/traffic.hpp"

namespace entrain::experiment {
namespace {

constexpr double kLargeOutput = 1e9;  // bytes, as are the next
constexpr double kEventRow = 62;
constexpr double kStateRow = 85;
constexpr double kCell = 19;
constexpr double kNetworkRow = 170;
constexpr std::chrono::milliseconds kTimeBetweenLooks{250};

// Bytes by the name of a file.
struct Sizes : std::map<std::string, double> {
  [[nodiscard]] double total() const {
    double sum = 0;
    for (const auto& [name, bytes] : *this) sum += bytes;
    return sum;
  }
  [[nodiscard]] const std::string& largest() const {
    return std::ranges::max_element(*this, {}, &value_type::second)->first;
  }
};

// Of the files that grow during a run.
Sizes sizes_in(const std::filesystem::path& folder) {
  Sizes sizes;
  for (const char* name : {"events.csv", "states.csv", "network.csv", "run.log", "records.bin"}) {
    std::error_code missing;
    const std::uintmax_t bytes = std::filesystem::file_size(folder / name, missing);
    sizes[name] = missing ? 0 : static_cast<double>(bytes);
  }
  return sizes;
}

std::string rounded_size(double bytes) {
  if (bytes < 1e9) return fmt::format("{:.0f} MB", std::max(bytes / 1e6, 1.0));
  return fmt::format("{:.{}f} GB", bytes / 1e9, bytes < 1e10 ? 1 : 0);
}

// `fewer` says how to get fewer broadcasts.
Warning size_warning(const char* opening, double bytes, const std::string& file, const std::string& fewer) {
  std::string cause = "has a row for each broadcast; set record: summary, " + fewer;
  if (file == "states.csv") cause = "has a row for each agent and sample; set record: summary, raise sample";
  if (file == "network.csv") cause = "has a row for each sample; raise sample";
  if (file == "run.log") cause = "has a line for each decision; leave out --log-level debug";
  if (file == "records.bin") cause = "has a record for each packet until the run ends; " + fewer;
  return {"large_output", fmt::format("{} {}. The largest file is {}, which {}, or lower duration", opening,
                                      rounded_size(bytes), file, cause)};
}

}  // namespace

std::string rounded_time(double seconds) {
  if (seconds < 120) return fmt::format("{:.0f} s", std::max(seconds, 1.0));
  return seconds < 7200 ? fmt::format("{:.0f} min", seconds / 60) : fmt::format("{:.1f} h", seconds / 3600);
}

std::optional<Warning> large_output(const Plan& plan) {
  const double samples = plan.duration / plan.output.sample + 1;
  const Schedule schedule = schedule_of(plan);
  Sizes sizes;
  sizes["network.csv"] = samples * kNetworkRow;
  if (plan.output.record_events) {
    sizes["states.csv"] =
        samples * plan.agents() * (kStateRow + kCell * static_cast<double>(plan.recorded_names().size()));
    sizes["events.csv"] = plan.duration * schedule.rate * kEventRow;
  }
  if (sizes.total() <= kLargeOutput) return std::nullopt;
  return size_warning("the results will take about", sizes.total(), sizes.largest(), "raise " + schedule.key);
}

Forecast::Forecast(const Plan& plan, std::filesystem::path folder, const Observer& observer)
    : plan_(plan), folder_(std::move(folder)), observer_(observer), warning_(large_output(plan)) {
  if (warning_) observer_.warn({*warning_});
}

const std::string& Forecast::at(TrueTime now) {
  const Clock::time_point real = Clock::now();
  if (real < next_look_ || now < TrueTime{0}) return text_;
  next_look_ = real + kTimeBetweenLooks;
  const Sizes sizes = sizes_in(folder_);
  const Mark mark{real, now, sizes.total()};
  if (!first_) first_ = older_ = newer_ = mark;
  if (real - newer_.real >= newer_.real - first_->real) older_ = std::exchange(newer_, mark);
  if (now <= older_.time) return text_;

  const double stretches = std::max(plan_.duration - now.seconds, 0.0) / (now - older_.time);
  const double bytes = mark.bytes + stretches * std::max(mark.bytes - older_.bytes, 0.0);
  const std::chrono::duration<double> spent = real - older_.real;
  text_ =
      fmt::format(", about {} left, {} in all", rounded_time(stretches * spent.count()), rounded_size(bytes));
  // Until each agent has written a few hundred rows, the pace may be only that of the start.
  const double enough = std::min(2e7 + 1e4 * plan_.agents(), kLargeOutput);
  if (!warning_ && bytes > kLargeOutput && mark.bytes > enough) {
    warning_ = size_warning("at this pace the results will take about", bytes, sizes.largest(),
                            plan_.algorithm->uses_law ? "raise the law's threshold or protocol.min_interval"
                                                      : "make the algorithm send less");
    observer_.warn({*warning_});
  }
  return text_;
}

void Forecast::conclude(Outcome& outcome) const {
  const Sizes sizes = sizes_in(folder_);
  if (warning_ && (outcome.interrupted || sizes.total() > kLargeOutput))
    outcome.warnings.push_back(*warning_);
}

}  // namespace entrain::experiment
