// The screen layer is cut into regions of whole rows, which are coded apart so that threads can
// share them.
#pragma once

#include <algorithm>
#include <cstdint>

namespace ssc::screen {

struct Regions {
  static constexpr std::int64_t kLargestArea = 1 << 30;  // positions in a region fit an int

  int top(int index) const { return static_cast<int>(std::int64_t{height} * index / count); }
  int rows(int index) const { return top(index + 1) - top(index); }

  bool valid() const {
    return count >= 1 && count <= height &&
           std::int64_t{(height + count - 1) / count} * width <= kLargestArea;
  }

  // Each thread holds a model, so many tiny regions must not be worked on at once.
  int useful_threads(int threads) const {
    return static_cast<int>(
        std::min<std::int64_t>(threads, 1 + (std::int64_t{height} * width >> 16)));
  }

  int height, width, count;
};

}  // namespace ssc::screen
