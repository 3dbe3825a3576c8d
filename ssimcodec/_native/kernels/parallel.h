// Splits rows among threads. A body's result must not depend on where the splits fall.
#pragma once

#include <algorithm>
#include <cstddef>
#include <future>
#include <vector>

namespace ssc {

// Calls body(begin, end) on ranges that cover [0, rows). `row_cost` is about samples per row.
template <class Body>
void parallel_rows(int threads, int rows, std::ptrdiff_t row_cost, const Body& body) {
  constexpr std::ptrdiff_t kSamplesWorthAThread = 1 << 17;
  const std::ptrdiff_t parts =
      std::min<std::ptrdiff_t>({threads, rows, rows * row_cost / kSamplesWorthAThread});
  if (parts <= 1) return body(0, rows);
  const auto run = [&](std::ptrdiff_t part) {
    body(static_cast<int>(rows * part / parts), static_cast<int>(rows * (part + 1) / parts));
  };
  std::vector<std::future<void>> others;
  for (std::ptrdiff_t part = 1; part < parts; ++part) {
    others.push_back(std::async(std::launch::async, run, part));
  }
  run(0);
  for (auto& other : others) other.get();
}

}  // namespace ssc
