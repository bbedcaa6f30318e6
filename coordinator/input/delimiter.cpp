#include "coordinator/input/delimiter.hpp"

#include <fmt/format.h>

#include "coordinator/input/text.hpp"

namespace entrain::input {

std::optional<char> read_delimiter(const Value& key) {
  if (!key) return std::nullopt;
  const std::string& text = key.text();
  if (text == "tab" || text == "\\t") return '\t';
  if (text == "space") return kSpaces;
  if (text.size() == 1 && (kDelimiters.find(text[0]) != std::string_view::npos || text == ":"))
    return text[0];
  key.fail(fmt::format(R"(expected ",", ";", "|", ":", tab or space, found {})", excerpt(text)));
}

std::string parted_by(char delimiter) {
  if (delimiter == ',') return "parted by commas";
  if (delimiter == ';') return "parted by semicolons";
  if (delimiter == '\t') return "parted by tabs";
  if (delimiter == kSpaces) return "parted by spaces";
  return fmt::format("parted by '{}'", delimiter);
}

std::string delimiter_setting(char delimiter) {
  if (delimiter == '\t') return "`delimiter: tab`";
  return delimiter == kSpaces ? "`delimiter: space`" : fmt::format("`delimiter: \"{}\"`", delimiter);
}

}  // namespace entrain::input
