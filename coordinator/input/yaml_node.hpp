// The tree behind Value. Aliases and edited copies share nodes.
#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

namespace entrain::input {

struct YamlOrigin {
  std::string name;  // a file, or a flag such as "--set"
  std::filesystem::path folder;
  bool has_lines = true;
};

struct YamlNode;
using NodePointer = std::shared_ptr<const YamlNode>;

struct YamlNode {
  enum class Kind { missing, scalar, list, map };
  Kind kind = Kind::missing;
  std::shared_ptr<const YamlOrigin> origin;
  std::size_t line = 0;
  std::string text;
  std::vector<NodePointer> keys;      // of a map
  std::vector<NodePointer> children;  // of a list, or one for each key
  std::size_t expanded_size = 1;      // nodes, with aliases written out
  std::size_t height = 1;
};

}  // namespace entrain::input
