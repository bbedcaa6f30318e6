#pragma once

#include <optional>
#include <string_view>

namespace entrain::input {

inline constexpr double kSecondsPerDay = 86400;

// Seconds since midnight for "13:05", "13:05:09.25" or "1:05:09 PM", less any zone such as "Z" or "+02:00".
std::optional<double> parse_time_of_day(std::string_view text);

// Seconds since 1970 for "2024-03-01", "2024/03/01" or "01.03.2024", with or without a time of day.
// "01/03/2024" is not read: it is a different day in different countries.
std::optional<double> parse_timestamp(std::string_view text);

}  // namespace entrain::input
