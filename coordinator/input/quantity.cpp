#include "coordinator/input/quantity.hpp"

#include <fmt/format.h>

#include <array>
#include <charconv>
#include <cmath>

namespace entrain::input {
namespace {

// value * times / per + plus. Dividing keeps "2ms" the same double as "0.002".
struct Suffix {
  Unit unit;
  std::string_view text;
  double times;
  double per;
  double plus = 0;
};

constexpr auto kSuffixes = std::to_array<Suffix>({
    {Unit::time, "ns", 1, 1e9},
    {Unit::time, "us", 1, 1e6},
    {Unit::time, "\u00b5s", 1, 1e6},
    {Unit::time, "\u03bcs", 1, 1e6},
    {Unit::time, "ms", 1, 1e3},
    {Unit::time, "s", 1, 1},
    {Unit::time, "sec", 1, 1},
    {Unit::time, "min", 60, 1},
    {Unit::time, "h", 3600, 1},
    {Unit::time, "d", 86400, 1},
    {Unit::time, "y", 365.25 * 86400, 1},
    {Unit::chance, "%", 1, 100},
    {Unit::rate, "ppm", 1, 1e6, 1},
    {Unit::rate, "ppb", 1, 1e9, 1},
    {Unit::fraction, "%", 1, 100},
    {Unit::fraction, "ppm", 1, 1e6},
    {Unit::fraction, "ppb", 1, 1e9},
    {Unit::current, "A", 1, 1},
    {Unit::current, "mA", 1, 1e3},
    {Unit::current, "uA", 1, 1e6},
    {Unit::current, "\u00b5A", 1, 1e6},
    {Unit::voltage, "V", 1, 1},
    {Unit::voltage, "mV", 1, 1e3},
    {Unit::power, "W", 1, 1},
    {Unit::power, "mW", 1, 1e3},
    {Unit::power, "uW", 1, 1e6},
    {Unit::power, "\u00b5W", 1, 1e6},
    {Unit::charge, "mAh", 1, 1},
    {Unit::charge, "Ah", 1e3, 1},
    {Unit::bitrate, "bit/s", 1, 1},
    {Unit::bitrate, "kbit/s", 1e3, 1},
    {Unit::bitrate, "Mbit/s", 1e6, 1},
    {Unit::bitrate, "kbps", 1e3, 1},
    {Unit::bitrate, "Mbps", 1e6, 1},
    {Unit::frequency, "Hz", 1, 1},
    {Unit::frequency, "kHz", 1e3, 1},
    {Unit::frequency, "MHz", 1e6, 1},
    {Unit::decibels, "dB", 1, 1},
    {Unit::level, "dBm", 1, 1},
    {Unit::speed, "m/s", 1, 1},
    {Unit::speed, "km/h", 1, 3.6},
});

bool take(std::string_view& text, std::string_view prefix) {
  if (!text.starts_with(prefix)) return false;
  text.remove_prefix(prefix.size());
  return true;
}

void skip_spaces(std::string_view& text) {
  while (take(text, " ") || take(text, "\t") || take(text, "\u00a0") || take(text, "\u202f")) {
  }
}

std::optional<double> take_number(std::string_view& text) {
  skip_spaces(text);
  const bool negative = take(text, "-") || take(text, "\u2212");
  if (!negative) take(text, "+");
  if (text.starts_with('-')) return std::nullopt;
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || !std::isfinite(value)) return std::nullopt;
  text.remove_prefix(static_cast<std::size_t>(end - text.data()));
  skip_spaces(text);
  return negative ? -value : value;
}

std::optional<double> apply_suffix(double value, std::string_view text, Unit unit) {
  if (text.empty()) return value;
  for (const Suffix& suffix : kSuffixes) {
    std::string_view rest = text;
    if (suffix.unit != unit || !take(rest, suffix.text)) continue;
    skip_spaces(rest);
    if (rest.empty()) return value * suffix.times / suffix.per + suffix.plus;
  }
  return std::nullopt;
}

}  // namespace

std::optional<double> parse_quantity(std::string_view text, Unit unit) {
  std::optional<double> value = take_number(text);
  if (value && take(text, "/")) {
    const std::optional<double> divisor = take_number(text);
    if (!divisor || *divisor == 0) return std::nullopt;
    *value /= *divisor;
  }
  if (value) value = apply_suffix(*value, text, unit);
  return value && std::isfinite(*value) ? value : std::nullopt;
}

// The shortest spelling wins, and of those that are equally short, the first in kSuffixes.
std::string with_unit(double value, Unit unit) {
  const bool is_plain = value == 0 || unit == Unit::chance || unit == Unit::rate || unit == Unit::fraction;
  std::string best;
  for (const Suffix& suffix : kSuffixes) {
    const double number = value * suffix.per / suffix.times;
    const std::string text = fmt::format("{:.10g}{}", number, suffix.text);
    const bool suits = suffix.unit == unit && !is_plain && text.find("e+") == std::string::npos;
    if (suits && (best.empty() || text.size() < best.size())) best = text;
  }
  return best.empty() ? fmt::format("{:.10g}", value) : best;
}

std::string_view describe(Unit unit) {
  switch (unit) {
    case Unit::time:
      return "a time such as 2ms, 20s or 1.5 min";
    case Unit::chance:
      return "a chance such as 0.1 or 10%";
    case Unit::rate:
      return "a rate such as 1.00002 or 20ppm";
    case Unit::fraction:
      return "a fraction such as 2e-5 or 20ppm";
    case Unit::current:
      return "a current such as 17.4mA";
    case Unit::voltage:
      return "a voltage such as 3V";
    case Unit::power:
      return "a power such as 56mW";
    case Unit::charge:
      return "a charge such as 2500mAh";
    case Unit::bitrate:
      return "a bit rate such as 250kbit/s";
    case Unit::frequency:
      return "a frequency such as 32768Hz or 10MHz";
    case Unit::decibels:
      return "decibels such as 40dB";
    case Unit::level:
      return "a power such as -95dBm";
    case Unit::speed:
      return "a speed such as 1.5m/s";
    case Unit::number:
      break;
  }
  return "a finite number such as 0.5 or 1/6";
}

}  // namespace entrain::input
