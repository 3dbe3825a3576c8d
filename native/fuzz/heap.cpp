#include "fuzz/heap.h"

#include <sanitizer/allocator_interface.h>

#include <atomic>
#include <new>

namespace ssc::fuzz {

namespace {

std::atomic<std::int64_t> held, peak, allocations, failing_allocation;

void on_allocation(const volatile void*, std::size_t size) {
  const std::int64_t now = held += size;
  for (std::int64_t most = peak; now > most && !peak.compare_exchange_weak(most, now);) continue;
}

void on_release(const volatile void* memory) {
  // A bad pointer is the sanitizer's to report.
  if (__sanitizer_get_ownership(memory)) held -= __sanitizer_get_allocated_size(memory);
}

bool next_fails() { return ++allocations == failing_allocation; }

}  // namespace

void start_heap_watch(std::int64_t failing) {
  [[maybe_unused]] static const int hooked =
      __sanitizer_install_malloc_and_free_hooks(on_allocation, on_release);
  held = peak = allocations = 0;
  failing_allocation = failing;
}

HeapUse end_heap_watch() {
  failing_allocation = 0;
  return {peak, held, allocations};
}

// The linker's --wrap sends the decoder's calls here. _Znwm is operator new.
extern "C" {
void* __real_malloc(std::size_t size);
void* __real_calloc(std::size_t count, std::size_t size);
void* __real__Znwm(std::size_t size);

void* __wrap_malloc(std::size_t size) { return next_fails() ? nullptr : __real_malloc(size); }
void* __wrap_calloc(std::size_t count, std::size_t size) {
  return next_fails() ? nullptr : __real_calloc(count, size);
}
void* __wrap__Znwm(std::size_t size) {
  if (next_fails()) throw std::bad_alloc();
  return __real__Znwm(size);
}
}

}  // namespace ssc::fuzz
