// Measured series that drive an oscillator.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace entrain::input {

struct TraceSource {
  enum class Kind { frequency, temperature };
  Kind kind = Kind::frequency;
  std::filesystem::path file;
  std::optional<std::string> column;       // the values: a heading, or a position counted from 1
  std::optional<std::string> time_column;  // likewise
  std::optional<double> interval;          // seconds between rows, for a file with no time column
};

struct TracePoint {
  double time;   // seconds since the first row; strictly rising
  double value;  // ppm that the oscillator runs fast, or degrees Celsius
};

// At least one point. Throws InputError.
std::vector<TracePoint> read_trace(const TraceSource& source);

}  // namespace entrain::input
