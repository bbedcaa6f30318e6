#include "coordinator/report/json_text.hpp"

#include <fmt/format.h>

#include <cmath>

namespace entrain::report {

JsonText json_string(std::string_view text) {
  JsonText json = "\"";
  for (const char letter : text) {
    if (letter == '"' || letter == '\\') {
      json += {'\\', letter};
    } else if (letter == '\n') {
      json += "\\n";
    } else if (letter == '<' || static_cast<unsigned char>(letter) < ' ') {
      json += fmt::format("\\u{:04x}", static_cast<int>(letter));
    } else {
      json += letter;
    }
  }
  return json + '"';
}

JsonText json_number(double value) {
  return std::isfinite(value) ? fmt::format("{}", value) : kNull;
}

JsonText json_object(std::initializer_list<std::pair<std::string_view, JsonText>> members) {
  JsonText json = "{";
  for (const auto& [key, value] : members)
    json.append(json.size() > 1 ? ",\n" : "").append(json_string(key)).append(":").append(value);
  return json + '}';
}

}  // namespace entrain::report
