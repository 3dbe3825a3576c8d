// Interleaved samples, and how float planes become them.
#pragma once

#include <cstdint>

#include "common/path.h"
#include "common/plane.h"

namespace ssc {

// The channels that one payload codes: gray, RGB, or alpha.
struct Layout {
  int height, width, channels;
  int depth;
  int white;    // the sample that the top of the planes' scale stands for
  int ceiling;  // the largest sample that decoding may give

  Layout reduced(int reduce) const {
    return {low_size(height, reduce), low_size(width, reduce), channels, depth, white, ceiling};
  }
};

// Calls visit(samples) with `pixels` as a pointer to samples of this depth.
template <class Visit>
void with_samples(int depth, void* pixels, const Visit& visit) {
  depth == 16 ? visit(static_cast<std::uint16_t*>(pixels))
              : visit(static_cast<std::uint8_t*>(pixels));
}

// Planes are luma or BT.601 full-range YCbCr, on a scale of 0 to 255 less 128 at any depth.
template <Path>
void planes_to_pixels(const float* planes, Layout layout, void* pixels, int threads);

}  // namespace ssc
