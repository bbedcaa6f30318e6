// Guesses the unit of a trace's times from their heading and their size, and guesses from the steps between
// dates whether the day or the month comes first.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "coordinator/input/guess/trace_layout.hpp"
#include "coordinator/input/text.hpp"

namespace entrain::input {
namespace {

// Unix times of this century show their unit by their size.
TimeUnit unit_of_epoch(double time) {
  for (const double per : {1e3, 1e6, 1e9}) {
    if (time / per > 9e8 && time / per < 5e9) return {.per = per};
  }
  return {};
}

// Names the kind of day count in which this number is a day from 2000 to 2050, or returns empty text.
std::string_view day_count_of(double number) {
  constexpr double kDays = 18'500;
  const auto follows = [&](double year_2000) { return number > year_2000 && number < year_2000 + kDays; };
  if (follows(36'526)) return "a spreadsheet's date";
  if (follows(51'544) || follows(2'451'544)) return "a Julian date";
  return follows(730'486) ? "MATLAB's datenum" : "";
}

// Whether the cell is like 20240301 or 20240301130559.
bool is_compact_date(std::string_view cell) {
  return (cell.size() == 8 || cell.size() == 10 || cell.size() == 12 || cell.size() == 14) &&
         (cell.starts_with("19") || cell.starts_with("20")) && !contains(cell, ".") &&
         parse_timestamp(fmt::format("{}-{}-{}", cell.substr(0, 4), cell.substr(4, 2), cell.substr(6, 2)));
}

// Returns the longest step from one row to the next, or nothing if some date does not exist in that order.
std::optional<double> longest_step(const TraceColumns& columns, DateOrder order) {
  std::optional<double> longest = 0;
  std::optional<double> before;
  columns.table.for_each(columns.first_row, [&](const Row& row) {
    const std::optional<double> time = parse_timestamp(columns.time_text(row), order);
    if (!time && !is_timestamp(columns.time_text(row))) columns.refuse_time(row);
    if (!time) longest.reset();
    if (longest && before) longest = std::max(*longest, std::abs(*time - *before));
    before = time;
  });
  return longest;
}

}  // namespace

TimeUnit guess_time_unit(const TraceColumns& columns) {
  const std::size_t column = columns.time[0];
  const std::string_view heading = columns.all.heading(column);
  const Row& top = columns.top();
  const double first = parse_decimal(top.cell(column)).value_or(0);
  if (const std::optional<TimeUnit> stated = find_time_unit(heading)) return *stated;
  if (is_compact_date(top.cell(column)) ||
      has_word(heading, {"tick", "ticks", "cycles", "samples", "slots"})) {
    columns.table.fail(top,
                       "{} under {} may not be seconds; head the column 'time (s)' if it is, write dates as "
                       "2024-03-01 13:05:09, or set `interval` to the time between rows",
                       excerpt(top.cell(column)), columns.all.label(column));
  }
  if (day_count_of(first).empty()) return unit_of_epoch(first);
  const auto steps = static_cast<double>(columns.table.head().size() - columns.first_row - 1);
  const double span = parse_decimal(columns.table.head().back().cell(column)).value_or(first) - first;
  // If these times were seconds, the oscillator would have been read more than ten times a second.
  const bool crowded = span > 0 && span < 0.09 * steps;
  if (!crowded && !has_word(heading, {"date", "datetime"}) &&
      !(has_word(heading, {"timestamp"}) && first < 55'000))
    return unit_of_epoch(first);
  columns.table.fail(top,
                     "{} may be seconds or {}, which counts days; head the column 'time (s)' or "
                     "'time (days)', or set `interval` to the time between rows",
                     excerpt(top.cell(column)), day_count_of(first));
}

// A day past the 12th shows the order. So does a log that runs through midnight, where the wrong order would
// jump by a month. Within one day, the order does not matter.
DateOrder guess_date_order(const TraceColumns& columns) {
  const Row& top = columns.top();
  if (parse_timestamp(columns.time_text(top))) return DateOrder::unknown;
  const std::optional<double> by_day = longest_step(columns, DateOrder::day_first);
  const std::optional<double> by_month = longest_step(columns, DateOrder::month_first);
  const auto unbroken = [](std::optional<double> step) { return step && *step < kSecondsPerDay / 2; };
  if (unbroken(by_day) || (by_day && !by_month)) return DateOrder::day_first;
  if (unbroken(by_month) || (by_month && !by_day)) return DateOrder::month_first;
  columns.table.fail(top,
                     "cannot read {}: the day or the month may come first; write dates as "
                     "2024-03-01 13:05:09, or set `interval` to the time between rows",
                     excerpt(columns.time_text(top)));
}

}  // namespace entrain::input
