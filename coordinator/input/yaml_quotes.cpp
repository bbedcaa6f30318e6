#include "coordinator/input/yaml_quotes.hpp"

#include <algorithm>
#include <array>

#include "coordinator/input/cells.hpp"
#include "coordinator/input/text.hpp"

namespace entrain::input {
namespace {

constexpr std::size_t kNowhere = std::string_view::npos;

bool is_quote(char letter) {
  return letter == '"' || letter == '\'';
}

std::size_t closing_quote(std::string_view text, std::size_t open) {
  for (std::size_t i = open + 1; i < text.size(); ++i) {
    if (text[open] == '"' ? text[i] == '\\' : text.substr(i).starts_with("''")) {
      ++i;
    } else if (text[i] == text[open]) {
      return i;
    }
  }
  return kNowhere;
}

bool starts_entry(std::string_view line) {
  line = trim(line);
  return line.starts_with("- ") || line.substr(0, line.find(' ')).ends_with(':');
}

// The length in bytes of the unusual space that `text` starts with, or 0.
std::size_t wide_space(std::string_view text) {
  constexpr auto kSpaces =
      std::to_array<std::string_view>({"\u00a0", "\u2002", "\u2003", "\u2007", "\u2009", "\u202f", "\u3000"});
  const auto* space = std::ranges::find_if(kSpaces, [&](auto each) { return text.starts_with(each); });
  return space == kSpaces.end() ? 0 : space->size();
}

bool is_among(char letter, std::string_view letters) {
  return letters.find(letter) != kNowhere;
}

}  // namespace

bool has_runaway_quote(std::string_view text, std::size_t start) {
  // An anchor or a tag may stand before the quote.
  while (start < text.size() && (text[start] == '&' || text[start] == '!'))
    start = text.find_first_not_of(" \n", text.find_first_of(" \n", start));
  if (start >= text.size() || !is_quote(text[start])) return false;
  const std::size_t close = closing_quote(text, start);
  if (close == kNowhere) return true;
  std::string_view inside = text.substr(start, close - start);
  take_line(inside);
  if (inside.empty()) return false;
  const std::size_t line_start = text.rfind('\n', start) + 1;
  const std::size_t indent = text.find_first_not_of("- ", line_start) - line_start;
  while (!inside.empty()) {
    const std::string_view line = take_line(inside);
    if (line.find_first_not_of(' ') <= indent && starts_entry(line)) return true;
  }
  return false;
}

std::size_t first_runaway_quote(std::string_view text) {
  for (std::size_t number = 1; !text.empty(); ++number) {
    const std::string_view line = take_line(text);
    char before = ':';  // the last character that is not a space
    for (std::size_t i = 0; i < line.size() && !(line[i] == '#' && (i == 0 || line[i - 1] == ' ')); ++i) {
      if (is_quote(line[i]) && std::string_view(":-[{,").find(before) != kNowhere) i = closing_quote(line, i);
      if (i == kNowhere) return number;
      if (line[i] != ' ') before = line[i];
    }
  }
  return 0;
}

std::string with_plain_spaces(std::string_view text) {
  if (!contains_any(text, "\xc2\xe2\xe3")) return std::string(text);
  std::string plain = "\n";
  char before = '\n';  // the last character that is not a space
  while (!text.empty()) {
    std::size_t length = wide_space(text);
    const std::string_view rest = text.substr(length);
    if (length > 0 && (is_among(plain.back(), "\n :,[{") || plain.ends_with(" -") || plain.ends_with("\n-") ||
                       rest.empty() || is_among(rest[0], "\n :,]}#") || wide_space(rest) > 0)) {
      plain += ' ';
    } else {
      length = 1;
      if (text[0] == '#' && is_among(plain.back(), "\n ")) length = std::min(text.find('\n'), text.size());
      if (is_quote(text[0]) && is_among(before, "\n:-[{,"))
        length = std::min(closing_quote(text, 0), text.size() - 1) + 1;
      plain += text.substr(0, length);
      if (text[0] != ' ') before = text[0];
    }
    text.remove_prefix(length);
  }
  return plain.substr(1);
}

}  // namespace entrain::input
