// Shares work among threads. A body's result must not depend on which thread runs it.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

namespace ssc {

void run_jobs(int threads, int count, void (*run)(const void* body, int index), const void* body);

// Calls body(index) for each index below `count`, on the calling thread and up to `threads` - 1
// others. After an exception no more calls start, and it is thrown again once all have ended.
template <class Body>
void parallel_for(int threads, int count, const Body& body) {
  const auto run = [](const void* erased, int index) {
    (*static_cast<const Body*>(erased))(index);
  };
  run_jobs(threads, count, run, &body);
}

// Calls body(begin, end) on ranges that cover [0, rows). `row_cost` is about samples per row.
template <class Body>
void parallel_rows(int threads, int rows, std::int64_t row_cost, const Body& body) {
  constexpr std::int64_t kSamplesWorthAThread = 1 << 17;
  const std::int64_t parts =
      std::min<std::int64_t>({threads, rows, rows * row_cost / kSamplesWorthAThread});
  if (parts <= 1) return body(0, rows);
  parallel_for(threads, static_cast<int>(parts), [&](std::int64_t part) {
    body(static_cast<int>(rows * part / parts), static_cast<int>(rows * (part + 1) / parts));
  });
}

}  // namespace ssc
