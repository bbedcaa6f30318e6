// Messages from many runs, with those that differ only in their numbers told once.
#pragma once

#include <algorithm>
#include <functional>
#include <map>
#include <string>
#include <vector>

namespace entrain::study {

class Digest {
 public:
  // The result does not depend on the order in which different indices are added.
  void add(const std::string& text, std::size_t index) {
    std::string kind = text;
    std::erase_if(kind, [](char letter) { return (letter >= '0' && letter <= '9') || letter == '.'; });
    Entry& entry = entries_[kind];
    ++entry.count;
    if (index >= entry.first) return;
    entry.first = index;
    entry.text = text;
  }

  void forget(std::string_view phrase) {
    std::erase_if(entries_,
                  [&](const auto& entry) { return entry.second.text.find(phrase) != std::string::npos; });
  }

  // Each kind's first message, followed in brackets by what `where` says of it, if anything.
  [[nodiscard]] std::vector<std::string> lines(
      const std::function<std::string(std::size_t count, std::size_t first)>& where) const {
    constexpr std::size_t kMostKinds = 20;
    std::vector<std::string> result;
    for (const auto& [kind, entry] : entries_) {
      if (result.size() == kMostKinds) {
        result.push_back("and " + std::to_string(entries_.size() - kMostKinds) + " more kinds of warning");
        break;
      }
      const std::string place = where(entry.count, entry.first);
      result.push_back(place.empty() ? entry.text : entry.text + " (" + place + ")");
    }
    return result;
  }

 private:
  struct Entry {
    std::string text;
    std::size_t count = 0;
    std::size_t first = SIZE_MAX;
  };

  std::map<std::string, Entry> entries_;
};

}  // namespace entrain::study
