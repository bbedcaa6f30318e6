// Something to check before trusting a result.
#pragma once

#include <algorithm>
#include <span>
#include <string>
#include <vector>

namespace entrain {

struct Warning {
  std::string code;  // a word that never changes, from warning_kinds()
  std::string text;
};

struct WarningKind {
  enum class About { result, scenario, processes, sweep };
  std::string_view name;  // the code
  About about;
  std::string_view help;
  std::string_view remedy;
};

// Every code that there is. The reference page and `entrain explain` use this table.
std::span<const WarningKind> warning_kinds();

inline std::vector<std::string> texts_of(const std::vector<Warning>& warnings) {
  std::vector<std::string> texts(warnings.size());
  std::ranges::transform(warnings, texts.begin(), &Warning::text);
  return texts;
}

inline std::vector<std::string> codes_of(const std::vector<Warning>& warnings) {
  std::vector<std::string> codes(warnings.size());
  std::ranges::transform(warnings, codes.begin(), &Warning::code);
  return codes;
}

}  // namespace entrain
