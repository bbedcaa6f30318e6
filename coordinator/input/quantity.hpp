// Numbers as people write them: "2ms", "10%", "1/6", "20ppm".
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace entrain::input {

enum class Unit {
  number,     // 0.5 or 1/6
  time,       // seconds: 2ms, 1.5 min
  chance,     // 0.1 or 10%
  rate,       // 1.00002, or 20ppm away from 1
  fraction,   // 2e-5 or 20ppm
  current,    // amperes: 17.4mA
  voltage,    // volts: 3V
  power,      // watts: 56mW
  charge,     // milliampere-hours: 2500mAh
  bitrate,    // bit/s: 250kbit/s
  frequency,  // hertz: 32.768kHz
  decibels,   // 46.7dB
  level,      // dBm: -95dBm
  speed,      // metres a second: 1.5m/s
};

// The finite value of `text`, or nothing if it is not a quantity of that unit.
std::optional<double> parse_quantity(std::string_view text, Unit unit = Unit::number);

// The value with the suffix that suits it best, such as "320us".
std::string with_unit(double value, Unit unit);

// What to write, for error messages: "a time such as 2ms or 1.5 min".
std::string_view describe(Unit unit);

}  // namespace entrain::input
