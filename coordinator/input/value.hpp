// A YAML document whose every part knows where it was written, so that any error can say so:
//
//   const Value links = document.at("links").keys({"delay", "loss"});
//   const double delay = links.at("delay").quantity(Unit::time, kNotNegative);
//
// Values are immutable and cheap to copy. Every accessor throws InputError with file, line, key and remedy.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "coordinator/input/quantity.hpp"

namespace entrain::input {

struct Range {
  double low = -std::numeric_limits<double>::infinity();
  double high = std::numeric_limits<double>::infinity();
  bool low_open = false;
  bool high_open = false;

  [[nodiscard]] bool contains(double value) const;
  // "above 0 and below 1"
  [[nodiscard]] std::string describe(std::optional<Unit> unit = {}) const;
};
inline constexpr Range kAny{};
inline constexpr Range kNotNegative{.low = 0};
inline constexpr Range kPositive{.low = 0, .low_open = true};
inline constexpr Range kZeroToOne{.low = 0, .high = 1};

struct YamlNode;

class Value {
 public:
  Value(std::shared_ptr<const YamlNode> node, std::string key);

  // False for a key that is missing or has no value.
  explicit operator bool() const;
  [[nodiscard]] bool is_scalar() const;
  [[nodiscard]] bool is_list() const;
  [[nodiscard]] bool is_map() const;

  // Checks that this is a map, or missing, with no key but the `known` ones.
  Value keys(const std::vector<std::string_view>& known) const;
  // The value under `key`, which may be missing.
  [[nodiscard]] Value at(std::string_view key) const;
  [[nodiscard]] std::vector<std::pair<std::string, Value>> entries() const;
  [[nodiscard]] std::vector<Value> items() const;

  // Each of these fails on a missing value; the `_or` forms give the fallback instead.
  [[nodiscard]] const std::string& text() const;
  [[nodiscard]] double quantity(Unit unit = Unit::number, const Range& range = kAny) const;
  [[nodiscard]] double quantity_or(double fallback, Unit unit = Unit::number,
                                   const Range& range = kAny) const {
    return *this ? quantity(unit, range) : fallback;
  }
  [[nodiscard]] std::uint64_t whole(std::uint64_t low = 0, std::uint64_t high = UINT64_MAX) const;
  [[nodiscard]] bool flag() const;
  [[nodiscard]] bool flag_or(bool fallback) const { return *this ? flag() : fallback; }
  // The position of the text among `words`.
  [[nodiscard]] std::size_t choice(const std::vector<std::string_view>& words) const;
  // A path, taken relative to the file that names it.
  [[nodiscard]] std::filesystem::path path() const;
  // For a value that names a data file: what `read` makes of that file. The document and all its edited
  // copies remember the result while `options` stay the same, so a sweep or an injection reads no file again.
  template <class Read>
  [[nodiscard]] auto read_once(const std::string& options, const Read& read) const {
    using Content = const decltype(read());
    return std::static_pointer_cast<Content>(
        cached(options, [&] { return std::make_shared<Content>(read()); }));
  }

  // A copy with `value` at a dotted key such as "trigger.sigma" or "timeline.0.at".
  [[nodiscard]] Value with(std::string_view dotted_key, const Value& value) const;
  // A list of `items` in this value's place.
  [[nodiscard]] Value with_items(const std::vector<Value>& items) const;
  // A copy of this map without `key`.
  [[nodiscard]] Value without(std::string_view key) const;

  // "file:line: key", to start a warning with.
  [[nodiscard]] std::string where() const;
  [[noreturn]] void fail(const std::string& cause) const;

  [[nodiscard]] const YamlNode& node() const { return *node_; }

 private:
  std::shared_ptr<const void> cached(const std::string& options,
                                     const std::function<std::shared_ptr<const void>()>& read) const;

  std::shared_ptr<const YamlNode> node_;
  std::string key_;
};

// Reads one YAML document, with anchors and merge keys resolved.
Value read_yaml(const std::filesystem::path& file);
// The same for text; `origin` stands for the file name in messages, and paths are relative to `folder`.
Value parse_yaml(const std::string& text, const std::string& origin,
                 const std::filesystem::path& folder = {});

// The value as one line of YAML that reads back the same.
std::string to_yaml(const Value& value);
// `text` as a YAML scalar that reads back as that text.
std::string quote_yaml(std::string_view text);

// "; did you mean 'sigma'?" if `word` is close to one of `known`, or else empty.
std::string suggest(std::string_view word, const std::vector<std::string_view>& known);

}  // namespace entrain::input
