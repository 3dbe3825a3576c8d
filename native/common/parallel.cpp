#include "common/parallel.h"

#include <atomic>
#include <exception>
#include <thread>
#include <vector>

namespace ssc {

void run_jobs(int threads, int count, void (*run)(const void* body, int index), const void* body) {
  if (threads <= 1 || count <= 1) {
    for (int index = 0; index < count; ++index) run(body, index);
    return;
  }
  std::atomic<int> next{0};
  std::atomic<bool> failed{false};
  std::exception_ptr failure;
  const auto take_jobs = [&] {
    try {
      for (int index; !failed && (index = next++) < count;) run(body, index);
    } catch (...) {
      if (!failed.exchange(true)) failure = std::current_exception();
    }
  };
  std::vector<std::thread> others;
  try {
    for (int started = 1; started < std::min(threads, count); ++started) {
      others.emplace_back(take_jobs);
    }
  } catch (const std::exception&) {
    // The system has no more threads to give; those that it gave do all the jobs.
  }
  take_jobs();
  for (std::thread& other : others) other.join();
  if (failure) std::rethrow_exception(failure);
}

}  // namespace ssc
