// Something to check before trusting a result.
#pragma once

#include <algorithm>
#include <string>
#include <vector>

namespace entrain {

struct Warning {
  std::string code;  // a word that never changes, listed in docs/warnings.md
  std::string text;
};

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
