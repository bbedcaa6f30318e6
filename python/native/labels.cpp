#include "python/native/labels.hpp"

#include "coordinator/scenario/figures.hpp"
#include "coordinator/scenario/scenario.hpp"

namespace entrain::python {
namespace {

using input::Unit;

// A path may go on below the table's last key, as clocks.offset.others does.
Unit unit_of_key(const std::string& path, const input::Keys& keys, Unit above) {
  const std::size_t dot = path.find('.');
  const auto key = std::ranges::find(keys, path.substr(0, dot), &input::Key::name);
  if (key == keys.end()) return above;
  return dot == std::string::npos ? key->unit : unit_of_key(path.substr(dot + 1), key->keys, key->unit);
}

// The unit to show, and the factor that brings a parsed value to it.
std::pair<std::string, double> shown_unit(Unit unit) {
  if (unit == Unit::chance) return {"%", 100};
  if (unit == Unit::fraction) return {"ppm", 1e6};
  if (unit == Unit::rate) return {"rate", 1};
  return {input::with_unit(1, unit).substr(1), 1};
}

}  // namespace

std::map<std::string, std::pair<std::string, std::string>> figure_labels() {
  std::map<std::string, std::pair<std::string, std::string>> labels;
  for (const FigureKind& figure : kFigures)
    labels[std::string(figure.name)] = {std::string(figure.label), std::string(figure.unit)};
  return labels;
}

std::optional<std::pair<std::vector<double>, std::string>> quantities(const std::string& key,
                                                                      const std::vector<std::string>& texts) {
  // A parameter of a user's own law or algorithm is in no table, and may be a time.
  for (const Unit unit : {unit_of_key(key, scenario::default_keys(), Unit::number), Unit::time}) {
    const auto [name, factor] = shown_unit(unit);
    std::vector<double> values;
    for (const std::string& text : texts) {
      if (const std::optional<double> value = input::parse_quantity(text, unit))
        values.push_back(*value * factor);
    }
    if (values.size() == texts.size()) return std::pair(values, name);
  }
  return std::nullopt;
}

}  // namespace entrain::python
