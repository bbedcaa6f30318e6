#pragma once

#include <optional>
#include <string_view>

namespace entrain::input {

inline constexpr double kSecondsPerDay = 86400;

// Dividing keeps 2 ms the same double as 0.002.
struct TimeUnit {
  double times = 1;
  double per = 1;

  [[nodiscard]] double seconds(double amount) const { return amount * times / per; }
};
inline constexpr TimeUnit kMillisecond{.per = 1e3};

// The unit that stands as a word in lower-case text, as in "time (min)" or "latency_ms".
std::optional<TimeUnit> find_time_unit(std::string_view text);

// Seconds since midnight for "13:05", "13:05:09.25" or "1:05:09 PM", less any zone such as "Z" or "+02:00".
std::optional<double> parse_time_of_day(std::string_view text);

// Seconds since 1970 for "2024-03-01", "2024/03/01" or "01.03.2024", with or without a time of day.
// "01/03/2024" is not read: it is a different day in different countries.
std::optional<double> parse_timestamp(std::string_view text);

}  // namespace entrain::input
