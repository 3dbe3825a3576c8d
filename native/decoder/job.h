// How one decoding is to run; every stage is given it.
#pragma once

#include <atomic>
#include <thread>

#include "decoder/error.h"

namespace ssc {

class Job {
 public:
  Job(int reduction, int thread_count, int (*cancel)(void*) = nullptr, void* context = nullptr)
      : reduce(reduction), threads(thread_count), cancel_(cancel), context_(context) {}

  // A job for a part of `whole`'s work at another reduction; it is cancelled with the whole.
  Job(int reduction, const Job& whole)
      : Job(reduction, whole.threads, whole.cancel_, whole.context_) {}

  // Throws once the caller has cancelled. Only the thread that made the job asks the caller.
  void check_cancelled() const {
    if (cancel_ && !cancelled_ && this_thread() == owner_) {
      cancelled_ = cancel_(context_) != 0;
    }
    if (cancelled_) throw Error(SSC_CANCELLED, "decoding was cancelled");
  }

  const int reduce, threads;

 private:
#if defined(__wasi__)
  static int this_thread() { return 0; }  // there is one, and no std::thread
#else
  static std::thread::id this_thread() { return std::this_thread::get_id(); }
#endif

  int (*cancel_)(void*);
  void* context_;
  decltype(this_thread()) owner_ = this_thread();
  mutable std::atomic<bool> cancelled_{false};
};

}  // namespace ssc
