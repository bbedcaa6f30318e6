// Every key of a scenario in words.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "coordinator/scenario/scenario.hpp"
#include "coordinator/scenario/sections.hpp"

namespace entrain::scenario {
namespace {

std::string what_it_takes(const Key& key) {
  if (!key.choices.empty()) return fmt::format("one of: {}", fmt::join(key.choices, ", "));
  std::string text(key.shape.words);
  if (text.empty()) text = key.unit == Unit::number ? "a number" : describe(key.unit);
  const std::string range = key.range.describe(key.unit);
  if (!range.empty()) text += "; " + range;
  if (!key.word.empty()) text += fmt::format("; or {}", key.word);
  return key.shape.schema == kPerAgent.schema ? text + "; may differ by agent" : text;
}

void add_facts(const Keys& keys, const std::string& prefix, std::vector<KeyFacts>& facts) {
  static const Value kNothingGiven = parse_yaml("", "default");
  for (const Key& key : keys) {
    std::string usual = key.usual.empty() && key.write ? key.write(kNothingGiven) : key.usual;
    if (const std::optional<double> number = parse_quantity(usual)) usual = with_unit(*number, key.unit);
    facts.push_back({prefix + key.name, what_it_takes(key), usual, key.help});
    add_facts(key.keys, prefix + key.name + ".", facts);
  }
}

}  // namespace

const Keys& default_keys() {
  static const Plan kDefaults;
  static const Keys kKeys = keys_of(kDefaults);
  return kKeys;
}

std::vector<KeyFacts> key_facts() {
  std::vector<KeyFacts> facts;
  add_facts(default_keys(), "", facts);
  return facts;
}

}  // namespace entrain::scenario
