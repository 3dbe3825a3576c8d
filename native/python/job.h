// A decoding job that Ctrl-C can end while the GIL is released.
#pragma once

#include <chrono>

#include "decoder/job.h"
#include "python/common.h"

namespace ssc {

class InterruptibleJob : public Job {
 public:
  InterruptibleJob(int reduction, int thread_count) : Job(reduction, thread_count, poll, this) {}

 private:
  using Clock = std::chrono::steady_clock;

  // Taking the GIL can mean waiting for another thread, so it is not done at every chance.
  static int poll(void* context) {
    Clock::time_point& last = static_cast<InterruptibleJob*>(context)->last_poll_;
    if (Clock::now() - last < std::chrono::milliseconds(25)) return 0;
    const nb::gil_scoped_acquire acquired;
    last = Clock::now();
    return PyErr_CheckSignals();
  }

  Clock::time_point last_poll_ = Clock::now();
};

}  // namespace ssc
