#include "encoder/planes.h"

#include <cstddef>

#include "common/parallel.h"

namespace ssc {

namespace {

template <class Sample>
void split(const Sample* __restrict pixels, Layout layout, PlaneWeights weights,
           float* __restrict plane, std::ptrdiff_t begin, std::ptrdiff_t end) {
  const float scale = 255 / static_cast<float>(layout.white);
  if (layout.channels == 1) {
    for (auto i = begin; i < end; ++i) plane[i] = pixels[i] * scale - 128;
    return;
  }
  const float red = weights[0] * scale, green = weights[1] * scale, blue = weights[2] * scale;
  const float offset = weights[3];
  for (auto i = begin; i < end; ++i) {
    plane[i] = pixels[3 * i] * red + pixels[3 * i + 1] * green + pixels[3 * i + 2] * blue + offset;
  }
}

}  // namespace

template <>
void pixels_to_plane<kPath>(const void* pixels, Layout layout, PlaneWeights weights, float* plane,
                            int threads) {
  const std::ptrdiff_t width = layout.width;
  parallel_rows(threads, layout.height, width, [&](int top, int bottom) {
    const auto run = [&](const auto* samples) {
      split(samples, layout, weights, plane, top * width, bottom * width);
    };
    layout.depth == 16 ? run(static_cast<const std::uint16_t*>(pixels))
                       : run(static_cast<const std::uint8_t*>(pixels));
  });
}

}  // namespace ssc
