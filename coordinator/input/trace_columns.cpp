#include "coordinator/input/trace_columns.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "coordinator/input/quantity.hpp"
#include "coordinator/input/text.hpp"
#include "coordinator/input/timestamp.hpp"

namespace entrain::input {
namespace {

using Clock = TraceColumns::Clock;
using Kind = TraceSource::Kind;

constexpr std::size_t kLoopstatsFrequency = 3;

bool names_frequency(std::string_view heading) {
  return has_word(heading, {"ppm", "ppb", "freq", "frequency", "drift", "skew"});
}

bool names_temperature(std::string_view heading) {
  return heading.find("temperat") != std::string_view::npos ||
         has_word(heading, {"temp", "tempc", "tempf", "celsius", "fahrenheit", "kelvin", "degc", "\u00b0c",
                            "\u00b0f"});
}

bool names_time(std::string_view heading) {
  if (names_frequency(heading) || names_temperature(heading)) return false;
  return has_word(
      heading, {"time", "timestamp", "t", "ts", "datetime", "elapsed", "uptime", "second", "seconds", "sec",
                "secs", "millis", "minute", "minutes", "hour", "hours", "day", "days", "mjd"});
}

// Unix times of this century show their unit by their size.
TimeUnit unit_of_epoch(double time) {
  for (const double per : {1e3, 1e6, 1e9}) {
    if (time / per > 9e8 && time / per < 5e9) return {.per = per};
  }
  return {};
}

bool is_loopstats(const Row& row) {
  const auto is_number = [](const std::string& cell) { return parse_decimal(cell).has_value(); };
  if (row.cells.size() < 5 || row.cells.size() > 7 || !std::ranges::all_of(row.cells, is_number))
    return false;
  const double day = *parse_decimal(row.cells[0]);
  return day == std::floor(day) && day >= 40'000 && day < 100'000;
}

class Finder {
 public:
  Finder(const Table& table, const TraceSource& source)
      : table_(table),
        source_(source),
        frequency_(source.kind == Kind::frequency),
        columns_{.first_row = table.first_numeric_row(), .width = table.width()},
        row_(table.head()[columns_.first_row]) {}

  TraceColumns find() {
    read_headings();
    if (frequency_ && is_loopstats(row_) && (headings_.empty() || has_word(headings_[0], {"mjd", "day"}))) {
      columns_.clock = Clock::loopstats;
    }
    find_time();
    find_value();
    return columns_;
  }

 private:
  [[noreturn]] void fail(const std::string& cause, std::string_view remedy) const {
    const std::string shown = headings_.empty() ? ""
                                                : fmt::format(". Its headings are: {:.300}",
                                                              fmt::format("{}", fmt::join(headings_, ", ")));
    table_.fail(row_, fmt::format("{}; under `clocks.{}`, {}{}", cause, frequency_ ? "trace" : "temperature",
                                  remedy, shown));
  }

  [[nodiscard]] std::string_view heading(std::size_t column) const {
    return column < headings_.size() ? std::string_view(headings_[column]) : "";
  }
  [[nodiscard]] std::string_view cell(std::size_t column) const {
    return column < row_.cells.size() ? std::string_view(row_.cells[column]) : "";
  }
  [[nodiscard]] bool is_split_timestamp(std::size_t column) const {
    return parse_timestamp(cell(column)) && parse_time_of_day(cell(column + 1));
  }
  template <typename Test>
  [[nodiscard]] std::vector<std::size_t> columns_where(Test test) const {
    std::vector<std::size_t> found;
    for (std::size_t column = 0; column < columns_.width; ++column) {
      if (test(column)) found.push_back(column);
    }
    return found;
  }

  void read_headings() {
    const auto known = [](std::string_view word) {
      return names_time(word) || names_frequency(word) || names_temperature(word);
    };
    headings_ = table_.headings(columns_.first_row, columns_.width, known);
    if (!headings_.empty()) return;
    // Between spaces, a date and its time of day are two cells under one heading.
    const auto split = columns_where([&](std::size_t column) { return is_split_timestamp(column); });
    if (!split.empty()) headings_ = table_.headings(columns_.first_row, columns_.width - 1, known);
    if (!headings_.empty()) {
      headings_.emplace(headings_.begin() + static_cast<std::ptrdiff_t>(split[0]) + 1);
    } else if (columns_.first_row > 0 &&
               table_.head()[columns_.first_row - 1].cells.size() == columns_.width + 1) {
      // A last column of remarks is empty in most rows.
      headings_ = table_.headings(columns_.first_row, columns_.width + 1, known);
      if (std::ranges::count_if(headings_, known) < 2) headings_.clear();
      columns_.width = std::max(columns_.width, headings_.size());
    }
  }

  [[nodiscard]] std::size_t named(const std::string& name, std::string_view key) const {
    const std::string wanted = lower(trim(name));
    auto found = columns_where([&](std::size_t column) { return heading(column) == wanted; });
    const std::optional<double> position = parse_quantity(name);
    if (found.empty() && position) {
      found = columns_where([&](std::size_t column) { return static_cast<double>(column + 1) == *position; });
    } else if (found.empty() && !wanted.empty()) {
      found = columns_where([&](std::size_t column) { return has_word(heading(column), {wanted}); });
    }
    if (found.size() == 1) return found[0];
    fail(fmt::format("there is {} column {}", found.empty() ? "no" : "more than one", excerpt(name)),
         fmt::format("set `{}` to a heading or to a position from 1 to {}", key, columns_.width));
  }

  [[nodiscard]] std::size_t guess_time() const {
    auto found = columns_where([&](std::size_t column) { return parse_timestamp(cell(column)).has_value(); });
    if (!found.empty()) return found[0];
    found = columns_where([&](std::size_t column) { return names_time(heading(column)); });
    if (found.empty()) {
      found = columns_where([&](std::size_t column) {
        return has_word(heading(column), {"date"}) || cell(column).find(':') != std::string_view::npos;
      });
    }
    if (found.size() == 1) return found[0];
    if (found.empty() && headings_.empty() && columns_.width == 2) return 0;
    fail(found.empty() ? "there is no time column" : "several columns may be the time",
         "set `interval` to the time between rows, such as 5s, or name the `time_column`");
  }

  void find_time() {
    if (source_.interval && source_.time_column)
      fail("the time is given twice", "keep `interval` or `time_column`");
    if (source_.interval) {
      columns_.clock = Clock::interval;
      return;
    }
    if (columns_.clock == Clock::loopstats && !source_.time_column) return;
    const std::size_t time = source_.time_column ? named(*source_.time_column, "time_column") : guess_time();
    columns_.time = time > 0 && is_split_timestamp(time - 1) ? time - 1 : time;
    columns_.clock = parse_timestamp(cell(columns_.time))     ? Clock::timestamp
                     : parse_time_of_day(cell(columns_.time)) ? Clock::time_of_day
                                                              : Clock::number;
    const double first = parse_decimal(cell(time)).value_or(0);
    const std::optional<TimeUnit> unit = find_time_unit(heading(time));
    // Spreadsheets count days from 1900.
    if (!unit && first > 36'526 && first < 55'000 &&
        has_word(heading(time), {"date", "datetime", "timestamp"})) {
      table_.fail(row_, excerpt(cell(time)) +
                            " may be seconds or a spreadsheet's date; add (s) or (days) to its heading");
    }
    columns_.time_unit = unit.value_or(unit_of_epoch(first));
  }

  [[nodiscard]] bool holds_time(std::size_t column) const {
    if (columns_.clock == Clock::interval) return false;
    return column == columns_.time || (column == columns_.time + 1 && is_split_timestamp(columns_.time));
  }

  [[nodiscard]] std::size_t guess_value() const {
    const auto names_value = frequency_ ? names_frequency : names_temperature;
    auto found = columns_where([&](std::size_t column) { return names_value(heading(column)); });
    if (found.size() == 1) return found[0];
    if (headings_.empty() && frequency_ && is_loopstats(row_)) return kLoopstatsFrequency;
    found = columns_where([&](std::size_t column) { return !holds_time(column); });
    if (found.size() == 1 && (headings_.empty() || has_word(heading(found[0]), {"value"}))) return found[0];
    fail(fmt::format("it is not clear which column holds the {}", frequency_ ? "ppm" : "temperature"),
         "set `column` to its heading or position");
  }

  void find_value() {
    columns_.value = source_.column ? named(*source_.column, "column") : guess_value();
    if (holds_time(columns_.value))
      fail("the time and the values are in one column", "set `column` to another");
    const std::string_view unit = heading(columns_.value);
    if (frequency_) {
      if (has_word(unit, {"hz", "khz", "mhz"})) fail("the frequency is in hertz", "name a `column` in ppm");
      if (has_word(unit, {"ppb"})) columns_.value_unit = 1e-3;
      // ntpd logs the correction that it applies, which is the opposite of the oscillator's error.
      const bool loopstats = columns_.clock == Clock::loopstats || (headings_.empty() && is_loopstats(row_));
      if (loopstats && columns_.value == kLoopstatsFrequency) columns_.value_unit = -1;
    } else if (has_word(unit, {"f", "degf", "tempf", "fahrenheit"})) {
      columns_.value_shift = -32;
      columns_.value_unit = 5.0 / 9;
    } else if (has_word(unit, {"k", "kelvin"})) {
      columns_.value_shift = -273.15;
    }
  }

  const Table& table_;
  const TraceSource& source_;
  bool frequency_;
  TraceColumns columns_;
  const Row& row_;  // the first with data
  std::vector<std::string> headings_;
};

}  // namespace

TraceColumns find_trace_columns(const Table& table, const TraceSource& source) {
  return Finder(table, source).find();
}

}  // namespace entrain::input
