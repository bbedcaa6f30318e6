// The page's data, as JSON text that is safe inside a <script> element.
#pragma once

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
JsonText json_array(const std::vector<JsonText>& items);
JsonText json_object(std::initializer_list<std::pair<std::string_view, JsonText>> members);

template <class Texts>
JsonText json_strings(const Texts& texts) {
  std::vector<JsonText> items;
  items.reserve(texts.size());
  for (const auto& text : texts) items.push_back(json_string(text));
  return json_array(items);
}

JsonText json_numbers(const std::vector<double>& values);

}  // namespace entrain::report
