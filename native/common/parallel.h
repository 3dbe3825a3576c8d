// Shares work among threads. A body's result must not depend on which thread runs it.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>

namespace ssc {

class Pool;

// Work is shared with a pool of the whole process, whose threads end soon after their last job.
// While an OwnThreads lives, its thread has a pool to itself, of which nothing outlasts it. So
// libssc, which makes one for each call, can be unloaded whenever no call is under way.
class OwnThreads {
#if !defined(__wasi__)  // which has no threads
 public:
  OwnThreads();
  ~OwnThreads();

 private:
  std::unique_ptr<Pool> pool_;
  Pool* outer_;
#endif
};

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
  constexpr std::int64_t kSamplesWorthAThread = 1 << 14;
  const std::int64_t parts =
      std::min<std::int64_t>({threads, rows, rows * row_cost / kSamplesWorthAThread});
  if (parts <= 1) return body(0, rows);
  parallel_for(threads, static_cast<int>(parts), [&](std::int64_t part) {
    body(static_cast<int>(rows * part / parts), static_cast<int>(rows * (part + 1) / parts));
  });
}

}  // namespace ssc
