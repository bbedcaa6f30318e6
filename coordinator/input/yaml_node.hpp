// The tree behind Value. Aliases and edited copies share nodes.
#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

namespace entrain::input {

// What was made of the data files that a document names. See Value::read_once().
struct FileCache {
  struct Entry {
    std::string options;
    std::shared_ptr<const void> content;
  };
  std::mutex mutex;
  std::map<std::string, Entry> by_place;
};

struct YamlOrigin {
  std::string name;  // a file, or a flag such as "--set"
  std::filesystem::path folder;
  bool has_lines = true;
  std::shared_ptr<FileCache> files = std::make_shared<FileCache>();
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
