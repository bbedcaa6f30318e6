#include "coordinator/input/keys.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "coordinator/input/cells.hpp"
#include "coordinator/input/text.hpp"

namespace entrain::input {

const Key& Keys::operator[](std::string_view name) const {
  const auto found = std::ranges::find(*this, name, &Key::name);
  if (found == end()) throw std::logic_error(fmt::format("no table declares the key {}", name));
  return *found;
}

Value Keys::read(const Value& section) const {
  section.keys(names_of(*this));
  for (const Key& key : *this) {
    if (!key.read) continue;
    if (const Value value = section.at(key.name)) key.read(value);
  }
  return section;
}

Key Key::usually(std::string text) && {
  usual = std::move(text);
  return std::move(*this);
}

Key Key::or_word(std::string_view text, double value) && {
  word = text;
  word_value = value;
  return std::move(*this);
}

Key Key::needs(std::uint32_t least, std::optional<bool> feature) && {
  revision = least;
  if (feature) in_use = [is_on = *feature](std::uint32_t /*agent*/) { return is_on; };
  return std::move(*this);
}

double Key::number(const Value& section, std::optional<double> fallback) const {
  if (!fallback) fallback = parse_quantity(usual, unit);
  return section.at(name) || !fallback ? number_of(section.at(name)) : *fallback;
}

std::uint64_t Key::whole(const Value& section, std::uint64_t most) const {
  const std::optional<double> fallback = parse_quantity(usual);
  return section.at(name) || !fallback ? whole_of(section.at(name), most)
                                       : static_cast<std::uint64_t>(*fallback);
}

// A YAML 1.1 program that reads and saves a scenario turns `off` into `false`.
bool Key::is_word(const Value& value) const {
  return !word.empty() && (value.text() == word || (word == "off" && value.text() == "false"));
}

double Key::number_of(const Value& value) const {
  if (is_word(value)) return word_value;
  if (word == "off" && !range.contains(0) && parse_quantity(value.text(), unit) == 0.0)
    value.fail("must be above 0; write off to turn it off");
  return value.quantity(unit, range);
}

std::uint64_t Key::whole_of(const Value& value, std::uint64_t most) const {
  if (is_word(value)) return static_cast<std::uint64_t>(word_value);
  if (std::isfinite(range.high)) most = std::min(most, static_cast<std::uint64_t>(range.high));
  return value.whole(static_cast<std::uint64_t>(range.low), most);
}

Key quantity(std::string name, Unit unit, Range range, std::string help) {
  return {.name = std::move(name), .shape = kQuantity, .help = std::move(help), .unit = unit, .range = range};
}

Key whole(std::string name, Range range, std::string help) {
  return {.name = std::move(name), .shape = kWhole, .help = std::move(help), .range = range};
}

Key choice(std::string name, std::vector<std::string_view> words, std::string help) {
  return {.name = std::move(name), .help = std::move(help), .choices = std::move(words)};
}

// YAML 1.1 readers such as PyYAML take "1e-05" for text and "1.0e-05" for a number.
std::string yaml_number(double value) {
  if (std::isinf(value)) return "off";
  std::string text = fmt::to_string(value);
  const std::size_t exponent = text.find('e');
  if (exponent != std::string::npos && text.find('.') == std::string::npos) text.insert(exponent, ".0");
  return text;
}

std::optional<char> read_delimiter(const Value& key) {
  if (!key) return std::nullopt;
  const std::string& text = key.text();
  if (text == "tab" || text == "\\t") return '\t';
  if (text == "space") return kSpaces;
  if (text.size() == 1 && (kDelimiters.find(text[0]) != std::string_view::npos || text == ":"))
    return text[0];
  key.fail(fmt::format(R"(expected ",", ";", "|", ":", tab or space, found {})", excerpt(text)));
}

}  // namespace entrain::input
