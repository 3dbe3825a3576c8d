// Watches the heap through the sanitizer's hooks, and makes allocations fail on request.
#pragma once

#include <cstdint>

namespace ssc::fuzz {

// Byte counts are relative to the start of the watch, and cover all threads.
struct HeapUse {
  std::int64_t peak, left, allocations;
};

// Allocation number `failing`, counted from 1, will fail; with 0 none does.
void start_heap_watch(std::int64_t failing);
HeapUse end_heap_watch();

}  // namespace ssc::fuzz
