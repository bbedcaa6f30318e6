// The memory that one agent's firmware has allocated. It is given back when the agent's life ends.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <unordered_map>
#include <vector>

namespace entrain::firmware {

// A block that the C library allocated for the firmware, as strdup() does, can be resized and released here
// too.
class Heap {
 public:
  static constexpr std::size_t kMostBytes = std::size_t{1} << 20;

  Heap() = default;
  Heap(const Heap&) = delete;
  Heap& operator=(const Heap&) = delete;
  ~Heap() {
    for (const auto& [block, size] : blocks_) std::free(block);
  }

  // These three are realloc(), calloc() and free(). The first two return null beyond kMostBytes.
  void* resize(void* block, std::size_t size) {
    size = std::max<std::size_t>(size, 1);
    if (size > kMostBytes - used_) {
      has_refused_ = true;
      return nullptr;
    }
    forget(block);
    void* moved = std::realloc(block, size);
    if (moved == nullptr) return nullptr;
    blocks_[moved] = size;
    used_ += size;
    return moved;
  }
  void* zeroed(std::size_t count, std::size_t size) {
    void* block = resize(nullptr, count <= kMostBytes && size <= kMostBytes ? count * size : SIZE_MAX);
    return block == nullptr ? nullptr : std::memset(block, 0, count * size);
  }
  void release(void* block) {
    forget(block);
    std::free(block);
  }

  [[nodiscard]] bool has_refused() const { return has_refused_; }

  // restore() puts back what the blocks held at save(). No block may come or go between the two.
  void save(std::vector<char>& contents) const {
    contents.resize(used_);
    char* next = contents.data();
    for (const auto& [block, size] : blocks_) next = std::copy_n(static_cast<const char*>(block), size, next);
  }
  void restore(const std::vector<char>& contents) const {
    const char* next = contents.data();
    for (const auto& [block, size] : blocks_) {
      std::memcpy(block, next, size);
      next += size;
    }
  }

 private:
  void forget(void* block) {
    if (const auto entry = blocks_.extract(block)) used_ -= entry.mapped();
  }

  std::unordered_map<void*, std::size_t> blocks_;  // with their sizes
  std::size_t used_ = 0;
  bool has_refused_ = false;
};

}  // namespace entrain::firmware
