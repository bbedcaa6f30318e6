// Warnings from many runs, with those of one code that differ only in their numbers told once.
#pragma once

#include <algorithm>
#include <functional>
#include <map>
#include <string>
#include <vector>

#include "coordinator/scenario/warning.hpp"

namespace entrain::study {

class Digest {
 public:
  // The result does not depend on the order in which different indices are added.
  void add(const Warning& warning, std::size_t index) {
    std::string words = warning.text;
    std::erase_if(words, [](char letter) {
      return std::string_view("0123456789.+-e").find(letter) != std::string_view::npos;
    });
    Entry& entry = entries_[{warning.code, words}];
    ++entry.count;
    if (index >= entry.first) return;
    entry.first = index;
    entry.warning = warning;
  }

  void forget(std::string_view code) {
    std::erase_if(entries_, [&](const auto& entry) { return entry.second.warning.code == code; });
  }

  // Each kind's first warning, followed in brackets by what `where` says of it, if anything. A long list is
  // cut, but keeps one of every code.
  [[nodiscard]] std::vector<Warning> lines(
      const std::function<std::string(std::size_t count, std::size_t first)>& where) const {
    constexpr std::size_t kMostKinds = 20;
    std::vector<Warning> result;
    for (const auto& [kind, entry] : entries_) {
      if (result.size() >= kMostKinds && result.back().code == entry.warning.code) continue;
      result.push_back(entry.warning);
      const std::string place = where(entry.count, entry.first);
      if (!place.empty()) result.back().text += " (" + place + ")";
    }
    if (const std::size_t more = entries_.size() - result.size(); more > 0)
      result.push_back({"more", "and " + std::to_string(more) + " more kinds of warning"});
    return result;
  }

 private:
  struct Entry {
    Warning warning;
    std::size_t count = 0;
    std::size_t first = SIZE_MAX;
  };

  std::map<std::pair<std::string, std::string>, Entry> entries_;
};

}  // namespace entrain::study
