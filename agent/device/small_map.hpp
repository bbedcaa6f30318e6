// As much of std::map as PulseHistory uses, in a fixed space. When the map is full, a new key takes the place
// of the one that was written longest ago.
#pragma once

#include <algorithm>
#include <array>

namespace entrain::device {

template <class Key, class Value>
class SmallMap {
 public:
  struct Entry {
    Key first{};
    Value second{};
  };

  [[nodiscard]] const Entry* end() const { return entries_.data() + size_; }
  [[nodiscard]] const Entry* find(Key key) const {
    const Entry* entry = entries_.data();
    while (entry != end() && entry->first != key) ++entry;
    return entry;
  }
  void erase(Key key) {
    const auto place = find(key) - entries_.data();
    if (place == size_) return;
    std::shift_left(entries_.begin() + place, entries_.end(), 1);
    --size_;
  }
  Value& operator[](Key key) {
    const Entry entry = find(key) == end() ? Entry{key} : *find(key);
    erase(key);
    if (size_ == kCapacity) erase(entries_.front().first);
    entries_[size_] = entry;
    return entries_[size_++].second;
  }

 private:
  static constexpr int kCapacity = 6;

  std::array<Entry, kCapacity> entries_;  // in the order of their writing
  int size_ = 0;
};

}  // namespace entrain::device
