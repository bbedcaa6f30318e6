#include "coordinator/input/value.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "coordinator/input/error.hpp"
#include "coordinator/input/text.hpp"
#include "coordinator/input/yaml_node.hpp"

namespace entrain::input {
namespace {

std::string join_keys(const std::string& parent, std::string_view key) {
  return parent.empty() ? std::string(key) : fmt::format("{}.{}", parent, key);
}

std::size_t position_of(const YamlNode& map, std::string_view key) {
  return static_cast<std::size_t>(std::ranges::find(map.keys, key, &YamlNode::text) - map.keys.begin());
}

std::string shown(const YamlNode& node) {
  if (node.kind == YamlNode::Kind::missing) return "nothing";
  if (node.kind != YamlNode::Kind::scalar) return node.kind == YamlNode::Kind::map ? "a map" : "a list";
  return excerpt(node.text);
}

[[noreturn]] void expected(const Value& value, std::string_view what) {
  const std::string& text = value.node().text;
  const bool comma =
      text.find(',') != std::string::npos && text.find_first_of("0123456789") != std::string::npos;
  const char* hint = comma ? "; write decimals with a point" : "";
  // YAML reads `a ? b : c` as a map with the key `a ? b`.
  if (value.is_map() && value.node().keys.size() == 1 &&
      value.node().keys[0]->text.find('?') != std::string::npos)
    hint = R"(; put a formula that has a colon in quotes, as in "t < 5 ? 0.1 : 0.01")";
  value.fail(fmt::format("expected {}, found {}{}", what, shown(value.node()), hint));
}

std::size_t edit_distance(std::string_view from, std::string_view to) {
  std::vector<std::size_t> row(to.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : from) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j < row.size(); ++j) {
      const std::size_t replaced = diagonal + (std::tolower(letter) == std::tolower(to[j - 1]) ? 0 : 1);
      diagonal = std::exchange(row[j], std::min({replaced, row[j] + 1, row[j - 1] + 1}));
    }
  }
  return row.back();
}

}  // namespace

bool Range::contains(double value) const {
  return (low_open ? value > low : value >= low) && (high_open ? value < high : value <= high);
}

std::string Range::describe(std::optional<Unit> unit) const {
  const auto bound = [&](double value) { return unit ? with_unit(value, *unit) : fmt::to_string(value); };
  std::string text;
  if (std::isfinite(low)) text = fmt::format("{} {}", low_open ? "above" : "at least", bound(low));
  if (std::isfinite(high)) {
    text += fmt::format("{}{} {}", text.empty() ? "" : " and ", high_open ? "below" : "at most", bound(high));
  }
  return text;
}

Value::Value(std::shared_ptr<const YamlNode> node, std::string key)
    : node_(std::move(node)), key_(std::move(key)) {}

Value::operator bool() const {
  return node_->kind != YamlNode::Kind::missing;
}
bool Value::is_scalar() const {
  return node_->kind == YamlNode::Kind::scalar;
}
bool Value::is_list() const {
  return node_->kind == YamlNode::Kind::list;
}
bool Value::is_map() const {
  return node_->kind == YamlNode::Kind::map;
}

Value Value::keys(const std::vector<std::string_view>& known) const {
  if (*this && !is_map()) expected(*this, fmt::format("a map with keys from: {}", fmt::join(known, ", ")));
  for (const NodePointer& key : node_->keys) {
    if (std::ranges::find(known, key->text) != known.end()) continue;
    const std::string hint = suggest(key->text, known);
    Value(key, key_).fail(fmt::format("unknown key {}{} Known keys: {}", shown(*key),
                                      hint.empty() ? "." : hint, fmt::join(known, ", ")));
  }
  return *this;
}

Value Value::at(std::string_view key) const {
  if (*this && !is_map()) expected(*this, "a map");
  const std::size_t position = position_of(*node_, key);
  if (position < node_->keys.size()) return {node_->children[position], join_keys(key_, key)};
  return {std::make_shared<YamlNode>(YamlNode{.origin = node_->origin, .line = node_->line}),
          join_keys(key_, key)};
}

std::vector<std::pair<std::string, Value>> Value::entries() const {
  if (*this && !is_map()) expected(*this, "a map");
  std::vector<std::pair<std::string, Value>> result;
  result.reserve(node_->keys.size());
  for (std::size_t i = 0; i < node_->keys.size(); ++i) {
    const std::string& key = node_->keys[i]->text;
    result.emplace_back(key, Value(node_->children[i], join_keys(key_, key)));
  }
  return result;
}

std::vector<Value> Value::items() const {
  if (*this && !is_list()) expected(*this, "a list");
  std::vector<Value> result;
  result.reserve(node_->children.size());
  for (const NodePointer& child : node_->children) {
    result.emplace_back(child, join_keys(key_, std::to_string(result.size())));
  }
  return result;
}

const std::string& Value::text() const {
  if (!is_scalar()) expected(*this, "a single value");
  return node_->text;
}

double Value::quantity(Unit unit, const Range& range) const {
  const std::optional<double> value = parse_quantity(node_->text, unit);
  if (!value) expected(*this, describe(unit));
  if (range.contains(*value)) return *value;
  std::string hint;
  if (parse_quantity(node_->text, Unit::number)) {  // it has no unit
    if (unit == Unit::chance && range.contains(*value / 100))
      hint = ". For a percentage, write " + node_->text + "%";
    if (unit == Unit::rate && *value <= 0) hint = ". For parts per million, write " + node_->text + "ppm";
  }
  fail(fmt::format("{} is out of range; it must be {}{}", shown(*node_), range.describe(), hint));
}

std::uint64_t Value::whole(std::uint64_t low, std::uint64_t high) const {
  std::optional<std::uint64_t> number = parse_whole<std::uint64_t>(node_->text);
  if (const auto real = parse_quantity(node_->text); !number && real && *real >= 0 && *real < 1e15) {
    if (*real == std::floor(*real)) number = static_cast<std::uint64_t>(*real);
  }
  if (!number || *number < low || *number > high) {
    expected(*this, high == UINT64_MAX ? fmt::format("a whole number, at least {}", low)
                                       : fmt::format("a whole number from {} to {}", low, high));
  }
  return *number;
}

bool Value::flag() const {
  const std::string word = lower(node_->text);
  if (word == "true" || word == "yes" || word == "on") return true;
  if (word == "false" || word == "no" || word == "off") return false;
  expected(*this, "true or false");
}

std::size_t Value::choice(const std::vector<std::string_view>& words) const {
  const auto found = std::ranges::find(words, node_->text);
  if (is_scalar() && found != words.end()) return static_cast<std::size_t>(found - words.begin());
  fail(fmt::format("expected one of {}, found {}{}", fmt::join(words, ", "), shown(*node_),
                   suggest(node_->text, words)));
}

std::filesystem::path Value::path() const {
  return node_->origin->folder / text();
}

std::shared_ptr<const void> Value::cached(const std::string& options,
                                          const std::function<std::shared_ptr<const void>()>& read) const {
  FileCache& files = *node_->origin->files;
  const std::lock_guard lock(files.mutex);
  FileCache::Entry& entry = files.by_place[key_ + ": " + text()];
  if (!entry.content || entry.options != options) entry = {options, read()};
  return entry.content;
}

Value Value::with(std::string_view dotted_key, const Value& value) const {
  const std::size_t dot = dotted_key.find('.');
  const std::string_view key = dotted_key.substr(0, dot);
  if (key.empty() || std::ranges::count(dotted_key, '.') > 16)
    value.fail("expected a key such as trigger.sigma");
  const auto edited = [&](const Value& old) {
    return dot == std::string_view::npos ? value.node_ : old.with(dotted_key.substr(dot + 1), value).node_;
  };
  auto copy = std::make_shared<YamlNode>(*node_);
  if (is_list()) {
    const std::optional<std::uint64_t> index = parse_whole<std::uint64_t>(key);
    if (!index || *index >= copy->children.size()) {
      value.fail(fmt::format("{} is a list of {}, counted from 0; it has no item '{}'", key_,
                             copy->children.size(), key));
    }
    copy->children[*index] = edited(items()[*index]);
    return {copy, key_};
  }
  const NodePointer child = edited(at(key));
  const std::size_t position = position_of(*copy, key);
  if (position == copy->keys.size()) {
    copy->keys.push_back(std::make_shared<YamlNode>(YamlNode{.kind = YamlNode::Kind::scalar,
                                                             .origin = value.node_->origin,
                                                             .line = value.node_->line,
                                                             .text = std::string(key)}));
    copy->children.emplace_back();
  }
  copy->kind = YamlNode::Kind::map;
  copy->children[position] = child;
  return {copy, key_};
}

Value Value::with_items(const std::vector<Value>& items) const {
  auto list = std::make_shared<YamlNode>(
      YamlNode{.kind = YamlNode::Kind::list, .origin = node_->origin, .line = node_->line});
  for (const Value& item : items) list->children.push_back(item.node_);
  return {list, key_};
}

Value Value::without(std::string_view key) const {
  auto copy = std::make_shared<YamlNode>(*node_);
  const auto position = static_cast<std::ptrdiff_t>(position_of(*copy, key));
  if (position < std::ssize(copy->keys)) {
    copy->keys.erase(copy->keys.begin() + position);
    copy->children.erase(copy->children.begin() + position);
  }
  return {copy, key_};
}

std::string Value::where() const {
  std::string text = node_->origin->name;
  if (node_->origin->has_lines) text += fmt::format(":{}", node_->line);
  return key_.empty() ? text : text + ": " + key_;
}

void Value::fail(const std::string& cause) const {
  throw InputError(where() + ": " + cause);
}

std::string suggest(std::string_view word, const std::vector<std::string_view>& known) {
  constexpr std::size_t kLongest = 64;
  if (word.empty() || word.size() > kLongest) return "";
  std::size_t nearest = word.size() / 3 + 2;
  std::string hint;
  for (const std::string_view candidate : known) {
    const std::size_t distance = edit_distance(word, candidate.substr(0, kLongest));
    if (distance >= nearest || distance >= word.size()) continue;
    nearest = distance;
    hint = fmt::format("; did you mean '{}'?", candidate);
  }
  return hint;
}

}  // namespace entrain::input
