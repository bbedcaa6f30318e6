// Which columns of a trace hold what.
#pragma once

#include "coordinator/input/table.hpp"
#include "coordinator/input/timestamp.hpp"
#include "coordinator/input/trace.hpp"

namespace entrain::input {

struct TraceColumns {
  enum class Clock {
    interval,     // the rows are evenly spaced
    number,       // in units of `time_unit`
    timestamp,    // a date, with its time of day in the same cell or the next
    time_of_day,  // which starts again at midnight
    loopstats,    // a day number, then seconds of that day
  };

  std::size_t first_row = 0;  // in Table::head()
  std::size_t width = 0;      // the most cells that a row may have
  Clock clock = Clock::interval;
  std::size_t time = 0;
  TimeUnit time_unit;
  std::size_t value = 0;
  // (cell + value_shift) * value_unit is in ppm or degrees Celsius.
  double value_shift = 0;
  double value_unit = 1;
};

// Throws InputError, naming the key to set, where the file and `source` leave a doubt.
TraceColumns find_trace_columns(const Table& table, const TraceSource& source);

}  // namespace entrain::input
