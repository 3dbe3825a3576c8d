#include "common/image.h"

#include <algorithm>
#include <cstdint>
#include <new>

#if defined(__linux__)
#include <sys/mman.h>
#endif

namespace ssc {

namespace {

// Faulting a large array in by small pages can take as long as filling it.
void ask_for_huge_pages([[maybe_unused]] void* memory, [[maybe_unused]] std::size_t size) {
#if defined(MADV_HUGEPAGE)
  constexpr std::size_t kLeastSize = 4 << 20, kPage = 4096;
  if (size < kLeastSize) return;
  const std::size_t skipped = -reinterpret_cast<std::uintptr_t>(memory) % kPage;
  madvise(static_cast<char*>(memory) + skipped, size - skipped, MADV_HUGEPAGE);
#endif
}

}  // namespace

void* allocate_planes(int channels, int height, int width, std::size_t sample_size, Fill fill) {
  std::ptrdiff_t size = static_cast<std::ptrdiff_t>(sample_size);
  for (const int count : {channels, height, width}) {
    if (count && size > PTRDIFF_MAX / count) throw std::bad_alloc();
    size *= count;
  }
  size = std::max<std::ptrdiff_t>(size, 1);
  void* memory = fill == Fill::zeros ? std::calloc(size, 1) : std::malloc(size);
  if (!memory) throw std::bad_alloc();
  ask_for_huge_pages(memory, size);
  return memory;
}

}  // namespace ssc
