// The page's data, as JSON text that is safe inside a <script> element.
#pragma once

#include <functional>
#include <initializer_list>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace entrain::report {

using JsonText = std::string;
inline constexpr const char* kNull = "null";

JsonText json_string(std::string_view text);
// null unless finite.
JsonText json_number(double value);
JsonText json_object(std::initializer_list<std::pair<std::string_view, JsonText>> members);

// An array of `as_json(item)` for each of the items.
template <class Items = std::vector<JsonText>, class AsJson = std::identity>
JsonText json_array(const Items& items, const AsJson& as_json = {}) {
  JsonText json = "[";
  for (const auto& item : items) json.append(json.size() > 1 ? "," : "").append(as_json(item));
  return json + ']';
}

template <class Texts>
JsonText json_strings(const Texts& texts) {
  return json_array(texts, json_string);
}

}  // namespace entrain::report
