#include "common/parallel.h"

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <thread>
#include <utility>
#include <vector>

#if !defined(_WIN32)
#include <unistd.h>
#endif

namespace ssc {

namespace {

// Longer than an encoder's pauses between kernels. A program at rest then has none of our threads,
// which Python would warn of at a fork.
constexpr std::chrono::milliseconds kIdleLife{100};

// Waking a thread takes as long as a small kernel does, so a thread looks out this long before it
// sleeps. That covers most of Python's pauses between kernels.
constexpr std::chrono::microseconds kWatch{150};

template <class Condition>
void watch_for(const Condition& condition) {
  const auto end = std::chrono::steady_clock::now() + kWatch;
  while (!condition() && std::chrono::steady_clock::now() < end) std::this_thread::yield();
}

// The jobs of one call.
struct Batch {
  void take_jobs() {
    try {
      for (int index; !failed && (index = next++) < count;) run(body, index);
    } catch (...) {
      if (!failed.exchange(true)) failure = std::current_exception();
    }
  }

  void (*run)(const void* body, int index);
  const void* body;
  int count;
  std::atomic<int> next{0};
  std::atomic<bool> failed{false};
  std::exception_ptr failure{};
  std::atomic<int> helpers{0};  // workers that are taking its jobs; set under the pool's mutex
};

long this_process() {
#if defined(_WIN32)
  return 0;  // there is no fork
#else
  return getpid();
#endif
}

thread_local Pool* own_pool = nullptr;

}  // namespace

// Threads that help their callers. A caller takes jobs too, so it never waits for one to be free.
class Pool {
 public:
  explicit Pool(bool everlasting) : everlasting_(everlasting) {}

  ~Pool() {
    std::unique_lock lock(mutex_);
    closing_ = true;
    lock.unlock();
    ++news_;
    requested_.notify_all();
    for (std::thread& worker : workers_) worker.join();
  }

  void run(Batch& batch, int helpers) {
    request(batch, helpers);
    ++news_;
    for (int woken = 0; woken < helpers; ++woken) requested_.notify_one();
    batch.take_jobs();
    watch_for([&] { return batch.helpers == 0; });
    std::unique_lock lock(mutex_);
    std::erase(requests_, &batch);
    left_.wait(lock, [&] { return batch.helpers == 0; });
  }

  const long process = this_process();

 private:
  void request(Batch& batch, int helpers) {
    const std::lock_guard lock(mutex_);
    try {
      requests_.insert(requests_.end(), helpers, &batch);
      for (; idle_ < requests_.size(); ++idle_) {
        const auto work = [this] { serve(); };
        everlasting_ ? std::thread(work).detach() : void(workers_.emplace_back(work));
      }
    } catch (const std::exception&) {
      // The system has no more threads to give; those that it gave do all the jobs.
    }
  }

  void serve() {
    own_pool = this;
    std::unique_lock lock(mutex_);
    const auto needed = [&] { return closing_ || !requests_.empty(); };
    while (requested_.wait_for(lock, kIdleLife, needed) && !closing_) {
      Batch& batch = *requests_.back();
      requests_.pop_back();
      --idle_, ++batch.helpers;
      lock.unlock();
      batch.take_jobs();
      lock.lock();
      ++idle_;
      if (--batch.helpers == 0) left_.notify_all();
      if (needed()) continue;
      const unsigned known = news_;
      lock.unlock();
      watch_for([&] { return news_ != known; });
      lock.lock();
    }
    --idle_;
  }

  const bool everlasting_;  // then nobody joins its threads
  std::mutex mutex_;
  std::condition_variable requested_, left_;
  std::vector<Batch*> requests_;  // an entry for each helper that a batch could still use
  std::vector<std::thread> workers_;
  std::atomic<unsigned> news_{0};  // counts what a watching worker would be woken for
  std::size_t idle_ = 0;
  bool closing_ = false;
};

namespace {

// It is never destroyed: at exit its threads may be at work, and after a fork they are gone and
// may have left its mutex locked. So a child makes another.
Pool& shared_pool() {
  static std::atomic<Pool*> shared{nullptr};
  Pool* pool = shared;
  if (pool && pool->process == this_process()) return *pool;
  auto fresh = std::make_unique<Pool>(true);
  return shared.compare_exchange_strong(pool, fresh.get()) ? *fresh.release() : *pool;
}

}  // namespace

OwnThreads::OwnThreads()
    : pool_(std::make_unique<Pool>(false)), outer_(std::exchange(own_pool, pool_.get())) {}

OwnThreads::~OwnThreads() { own_pool = outer_; }

void run_jobs(int threads, int count, void (*run)(const void* body, int index), const void* body) {
  if (threads <= 1 || count <= 1) {
    for (int index = 0; index < count; ++index) run(body, index);
    return;
  }
  Batch batch{run, body, count};
  (own_pool ? *own_pool : shared_pool()).run(batch, std::min(threads, count) - 1);
  if (batch.failure) std::rethrow_exception(batch.failure);
}

}  // namespace ssc
