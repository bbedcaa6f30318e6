// Memory that is read all over. In pages of 2 MiB, the processor spends far less time finding it.
#pragma once

#include <sys/mman.h>

#include <cstddef>
#include <new>

#include "coordinator/analysis/prefetch.hpp"

namespace entrain::simulation {

class HugePages {
 public:
  // A small request gets ordinary memory, as does any where the kernel has no such pages.
  explicit HugePages(std::size_t bytes) : alignment_{bytes < kPage / 2 ? kCacheLine : kPage} {
    if (bytes >= kPage / 2) bytes = round_up(bytes);
    start_ = static_cast<std::byte*>(::operator new(bytes, alignment_));
    if (bytes >= kPage) ::madvise(start_, bytes, MADV_HUGEPAGE);
  }
  HugePages(const HugePages&) = delete;
  HugePages& operator=(const HugePages&) = delete;
  ~HugePages() { ::operator delete(start_, alignment_); }

  [[nodiscard]] std::byte* data() const { return start_; }
  // Returns to the system the whole pages in that part, which must not be read again.
  void give_back(std::size_t from, std::size_t to) const {
    from = round_up(from);
    if (to >= from + kPage) ::madvise(start_ + from, (to - from) / kPage * kPage, MADV_DONTNEED);
  }

 private:
  static constexpr std::size_t kPage = std::size_t{2} << 20;
  static std::size_t round_up(std::size_t bytes) { return (bytes + kPage - 1) / kPage * kPage; }

  std::align_val_t alignment_;
  std::byte* start_;
};

}  // namespace entrain::simulation
