#pragma once

#include <optional>
#include <string>

#include "coordinator/topology/formats/roles.hpp"

namespace entrain::topology {

inline constexpr std::size_t kMaxFileBytes = std::size_t{256} << 20;
inline constexpr int kHighestChannel = 255;

// A graph file, with what the scenario says about it. Where the two disagree, the scenario wins.
struct GraphFile {
  std::string name;
  std::string text;  // unpacked, and decoded unless the format is binary
  std::optional<bool> directed;
  std::optional<char> delimiter;
  std::optional<int> channel;  // of a k7 trace
  ChosenColumns columns;
  bool weights_matter = true;  // false if `weights` replaces them all
};

}  // namespace entrain::topology
