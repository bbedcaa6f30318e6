#include "coordinator/input/trace.hpp"

#include <fmt/format.h>

#include <cmath>

#include "coordinator/input/quantity.hpp"
#include "coordinator/input/text.hpp"
#include "coordinator/input/timestamp.hpp"
#include "coordinator/input/trace_columns.hpp"

namespace entrain::input {
namespace {

using Clock = TraceColumns::Clock;

constexpr std::size_t kMaxBytes = std::size_t{64} << 20;
constexpr double kMaxPpm = 900'000;
constexpr double kColdest = -100;
constexpr double kHottest = 200;

std::string_view cell_of(const Row& row, std::size_t column) {
  return column < row.cells.size() ? std::string_view(row.cells[column]) : "";
}

// Gives the time of each row in turn, in seconds from an arbitrary start.
class RowClock {
 public:
  RowClock(const Table& table, const TraceColumns& columns, double interval)
      : table_(table), columns_(columns), interval_(interval) {}

  double time_of(const Row& row) {
    switch (columns_.clock) {
      case Clock::interval:
        return interval_ * rows_++;
      case Clock::number:
        return from_number(row);
      case Clock::timestamp:
        return from_timestamp(row);
      case Clock::time_of_day:
        return from_time_of_day(row);
      case Clock::loopstats:
        break;
    }
    const double day = table_.number(row, 0, "the day");
    if (!first_day_) first_day_ = day;
    return (day - *first_day_) * kSecondsPerDay + table_.number(row, 1, "the time");
  }

 private:
  [[noreturn]] void unreadable(const Row& row) const {
    table_.fail(row, fmt::format("cannot read {} as a time; write seconds, or dates as 2024-03-01 13:05:09, "
                                 "or set `interval` to the time between rows",
                                 excerpt(cell_of(row, columns_.time))));
  }

  [[nodiscard]] double from_number(const Row& row) const {
    const std::string_view cell = cell_of(row, columns_.time);
    if (parse_decimal(cell)) return columns_.time_unit.seconds(table_.number(row, columns_.time, "the time"));
    const std::optional<double> with_unit = parse_quantity(cell, Unit::time);
    if (!with_unit) unreadable(row);
    return *with_unit;
  }

  [[nodiscard]] double from_timestamp(const Row& row) const {
    const std::string_view date = cell_of(row, columns_.time);
    const std::string_view next = cell_of(row, columns_.time + 1);
    const bool split = date.find(':') == std::string_view::npos && next.find(':') != std::string_view::npos;
    const std::optional<double> time = parse_timestamp(split ? fmt::format("{} {}", date, next) : date);
    if (!time) unreadable(row);
    return *time;
  }

  double from_time_of_day(const Row& row) {
    const std::string_view cell = cell_of(row, columns_.time);
    const std::optional<double> time = parse_time_of_day(cell);
    if (!time) unreadable(row);
    if (cell.find(':') == cell.rfind(':')) {
      table_.fail(row,
                  excerpt(cell) + " may be hours and minutes or minutes and seconds; write it as 13:05:00");
    }
    if (*time < last_time_of_day_ - kSecondsPerDay / 2) ++midnights_;
    last_time_of_day_ = *time;
    return midnights_ * kSecondsPerDay + *time;
  }

  const Table& table_;
  const TraceColumns& columns_;
  double interval_;
  double rows_ = 0;
  std::optional<double> first_day_;
  double last_time_of_day_ = 0;
  double midnights_ = 0;
};

double value_of(const Table& table, const Row& row, const TraceColumns& columns, TraceSource::Kind kind) {
  const bool frequency = kind == TraceSource::Kind::frequency;
  const double written = table.number(row, columns.value, frequency ? "the ppm" : "the temperature");
  const double value = (written + columns.value_shift) * columns.value_unit;
  if (frequency && std::abs(value) > kMaxPpm) {
    table.fail(row, fmt::format("{} ppm is beyond the limit of \u00b1{}; check the `column` and its unit",
                                value, kMaxPpm));
  }
  if (!frequency && (value < kColdest || value > kHottest)) {
    table.fail(
        row, fmt::format("{} \u00b0C is outside {} to {}; check the `column`, and put any other unit in its "
                         "heading, as in 'temperature (K)'",
                         value, kColdest, kHottest));
  }
  return value;
}

}  // namespace

std::vector<TracePoint> read_trace(const TraceSource& source) {
  const std::string text = read_text(source.file, kMaxBytes);
  const Table table(text, source.file.string(), Table::EmptyColumns::keep);
  const TraceColumns columns = find_trace_columns(table, source);
  RowClock clock(table, columns, source.interval.value_or(0));
  std::vector<TracePoint> points;
  double start = 0;
  table.for_each(columns.first_row, [&](const Row& row) {
    if (row.cells.size() > columns.width || row.cells.size() < table.width()) {
      table.fail(row, fmt::format("this row has {} cells where others have {}; mend or remove it",
                                  row.cells.size(), table.width()));
    }
    const double time = clock.time_of(row);
    if (points.empty()) start = time;
    const TracePoint point{time - start, value_of(table, row, columns, source.kind)};
    if (!std::isfinite(point.time)) table.fail(row, "the time is too large");
    if (points.empty() || point.time > points.back().time) {
      points.push_back(point);
    } else if (point.time < points.back().time || point.value != points.back().value) {
      table.fail(row,
                 "the time is not later than in the row before; sort the rows by time and keep one "
                 "series, or set `interval` to the time between rows");
    }
  });
  return points;
}

}  // namespace entrain::input
