#include "coordinator/tune/space.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "coordinator/input/error.hpp"
#include "coordinator/scenario/scenario.hpp"

namespace entrain::tune {
namespace {

using input::Unit;
using input::Value;

constexpr std::size_t kMostKnobs = 20;

// "1.5 min" is 1.5 and "min".
std::pair<double, std::string> number_and_unit(const Value& end) {
  const std::string& text = end.text();
  const std::size_t cut = text.find_last_of("0123456789.") + 1;
  const std::optional<double> number = input::parse_quantity(text.substr(0, cut));
  if (!number) end.fail("expected a number, with or without a unit; to choose among other values, list them");
  return {*number, text.substr(std::min(text.find_first_not_of(' ', cut), text.size()))};
}

Knob::Range read_range(const Value& from, const Value& to) {
  const auto [low, low_unit] = number_and_unit(from);
  const auto [high, high_unit] = number_and_unit(to);
  Knob::Range range{low, high, high_unit};
  if (low_unit != high_unit && (low != 0 || !low_unit.empty())) {
    const auto both = [&](Unit unit) {
      return input::parse_quantity(from.text(), unit) && input::parse_quantity(to.text(), unit);
    };
    const Unit unit = both(Unit::time) ? Unit::time : Unit::chance;
    if (!both(unit)) to.fail("write both ends of the range in one unit");
    range = {from.quantity(unit), to.quantity(unit), unit == Unit::time ? "s" : ""};
  }
  if (!(range.low < range.high) || !std::isfinite(range.high - range.low)) to.fail("must be above from");
  return range;
}

Value value_of(double number, const Knob::Range& range) {
  return input::parse_yaml(fmt::format("{:.12g}{}", number, range.unit), "--tune");
}

// Why the scenario is refused, if it is.
std::optional<InputError> refusal(const Value& base, const study::Settings& setting) {
  try {
    load_plan(study::with_settings(base, setting));
    return std::nullopt;
  } catch (const InputError& error) {
    return error;
  }
}

}  // namespace

Value Knob::at(double coordinate) const {
  if (!range) {
    const auto cell = static_cast<std::size_t>(coordinate * static_cast<double>(values.size()));
    return values[std::min(cell, values.size() - 1)];
  }
  const double number = range->is_logarithmic() ? range->low * std::pow(range->high / range->low, coordinate)
                                                : std::lerp(range->low, range->high, coordinate);
  const double scale = range->is_logarithmic() ? number : (range->high - range->low) / 2;
  const double step = range->is_whole ? 1 : std::pow(10, std::floor(std::log10(scale)) - 2);
  return value_of(std::clamp(step * std::round(number / step), range->low, range->high) + 0.0, *range);
}

Space::Space(const Value& over, const Value& base, const study::Settings& held) {
  collect(over, "");
  std::erase_if(knobs_, [&](Knob& knob) { return study::hold(knob, held, "tune.over"); });
  if (knobs_.empty())
    over.fail("name the keys to search, such as over: {trigger.sigma: {from: 0.1, to: 0.9}}");
  if (knobs_.size() > kMostKnobs) over.fail(fmt::format("a search takes at most {} keys", kMostKnobs));
  for (Knob& knob : knobs_) validate(knob, base);
}

// As under sweep.vary, nested maps stand for dotted keys, and the later of two wins.
void Space::collect(const Value& section, const std::string& prefix) {
  for (const auto& [name, value] : section.entries()) {
    Knob knob{{.key = prefix + name}};
    const auto is_end = [&value = value](const char* key) { return value.at(key).is_scalar(); };
    if (value.is_map() && !is_end("from") && !is_end("to")) {
      collect(value, knob.key + ".");
      continue;
    }
    std::erase_if(knobs_, [&](const Knob& other) { return other.key == knob.key; });
    if (!value) continue;
    if (knob.key == "seed" || study::is_within(knob.key, "tune") || study::is_within(knob.key, "sweep"))
      value.fail("a search cannot vary this key; remove it");
    if (value.is_map()) {
      knob.values = {value.keys({"from", "to"}).at("from"), value.at("to")};
      knob.range = read_range(knob.values[0], knob.values[1]);
    } else if (value.is_list() && !value.items().empty()) {
      knob.values = value.items();
    } else {
      value.fail("expected a range such as {from: 0.1, to: 0.9}, or a list of values");
    }
    knobs_.push_back(std::move(knob));
  }
}

// Values may suit only some values of the other keys, so each is tried with those at three places. A key that
// takes a range's whole ends and nothing in between takes whole numbers.
void Space::validate(Knob& knob, const Value& base) const {
  const auto refusal_of = [&](const Value& value) {
    std::optional<InputError> first;
    for (const double others : {0.0, 1.0, 0.5}) {
      study::Settings setting = setting_at(Point(knobs_.size(), others));
      setting[static_cast<std::size_t>(&knob - knobs_.data())].second = value;
      std::optional<InputError> error = refusal(base, setting);
      if (!error) return error;
      if (!first) first.emplace(fmt::format("{}\n  in the search, at {}", error->what(), describe(setting)));
    }
    return first;
  };
  for (const Value& value : knob.values) {
    if (const std::optional<InputError> error = refusal_of(value)) throw InputError(*error);
  }
  if (!knob.range) return;
  Knob::Range& range = *knob.range;
  range.is_whole = range.unit.empty() && range.low == std::floor(range.low) &&
                   range.high == std::floor(range.high) && refusal_of(value_of(range.low + 0.5, range));
}

bool Space::has_ranges() const {
  return std::ranges::any_of(knobs_, [](const Knob& knob) { return knob.range.has_value(); });
}

double Space::combinations() const {
  double count = 1;
  for (const Knob& knob : knobs_) count *= knob.range ? 1 : static_cast<double>(knob.values.size());
  return count;
}

study::Settings Space::setting_at(const Point& point) const {
  study::Settings setting;
  for (const Knob& knob : knobs_) setting.emplace_back(knob.key, knob.at(point[setting.size()]));
  return setting;
}

std::string describe(const study::Settings& setting) {
  std::string text;
  for (const auto& [key, value] : setting)
    text += fmt::format("{}{}={}", text.empty() ? "" : ", ", key, study::default_label(value));
  return text;
}

}  // namespace entrain::tune
