// Between interleaved pixels and float planes: luma or YCbCr on a 0..255 scale, less 128.
#pragma once

#include <cstdint>

#include "kernels/path.h"

namespace ssc {

struct PixelShape {
  int height, width, channels;  // one channel or three
  bool deep;                    // 16-bit samples
};

template <Path>
void pixels_to_plane(const void* pixels, PixelShape shape, int channel, float* plane, int threads);

template <Path>
void planes_to_pixels(const float* planes, PixelShape shape, void* pixels, int threads);

}  // namespace ssc
