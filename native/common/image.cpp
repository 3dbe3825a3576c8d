#include "common/image.h"

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <new>

#if defined(__linux__)
#include <sys/mman.h>
#endif

namespace ssc {

namespace {

void* allocate_plainly(std::size_t size, Fill fill) {
  return fill == Fill::zeros ? std::calloc(size, 1) : std::malloc(size);
}

// Faulting an array in by small pages can take longer than filling it, so a large one asks for huge
// pages. One of a few megabytes would hardly hold a whole huge page unless it were aligned.
void* allocate(std::size_t size, Fill fill) {
#if defined(MADV_HUGEPAGE)
  constexpr std::size_t kPage = 4096, kHugePage = 2 << 20;
  if (size < kHugePage / 2) return allocate_plainly(size, fill);
  void* memory = nullptr;
  if (size < 8 * kHugePage) {
    const std::size_t rounded = (size + kHugePage / 2) / kHugePage * kHugePage;
    if (posix_memalign(&memory, kHugePage, std::max(size, rounded))) return nullptr;
    madvise(memory, rounded, MADV_HUGEPAGE);
    return fill == Fill::zeros ? std::memset(memory, 0, size) : memory;
  }
  if ((memory = allocate_plainly(size, fill))) {
    const std::size_t skipped = -reinterpret_cast<std::uintptr_t>(memory) % kPage;
    madvise(static_cast<char*>(memory) + skipped, size - skipped, MADV_HUGEPAGE);
  }
  return memory;
#else
  return allocate_plainly(size, fill);
#endif
}

}  // namespace

void* allocate_planes(int channels, int height, int width, std::size_t sample_size, Fill fill) {
  std::ptrdiff_t size = static_cast<std::ptrdiff_t>(sample_size);
  for (const int count : {channels, height, width}) {
    if (count && size > PTRDIFF_MAX / count) throw std::bad_alloc();
    size *= count;
  }
  void* memory = allocate(std::max<std::ptrdiff_t>(size, 1), fill);
  if (!memory) throw std::bad_alloc();
  return memory;
}

}  // namespace ssc
