#include "encoder/planes.h"

#include <cstddef>

#include "common/parallel.h"

namespace ssc {

namespace {

// BT.601, full range.
constexpr float kFromRgb[3][3] = {
    {0.299f, 0.587f, 0.114f}, {-0.168736f, -0.331264f, 0.5f}, {0.5f, -0.418688f, -0.081312f}};

template <class Sample>
void split(const Sample* __restrict pixels, Layout layout, int channel, float* __restrict plane,
           std::ptrdiff_t begin, std::ptrdiff_t end) {
  const float scale = 255 / static_cast<float>(layout.white);
  if (layout.channels == 1) {
    for (auto i = begin; i < end; ++i) plane[i] = pixels[i] * scale - 128;
    return;
  }
  const float* mix = kFromRgb[channel];
  const float red = mix[0] * scale, green = mix[1] * scale, blue = mix[2] * scale;
  const float offset = channel == 0 ? 128 : 0;
  for (auto i = begin; i < end; ++i) {
    plane[i] = pixels[3 * i] * red + pixels[3 * i + 1] * green + pixels[3 * i + 2] * blue - offset;
  }
}

}  // namespace

template <>
void pixels_to_plane<kPath>(const void* pixels, Layout layout, int channel, float* plane,
                            int threads) {
  const std::ptrdiff_t width = layout.width;
  parallel_rows(threads, layout.height, width, [&](int top, int bottom) {
    const auto run = [&](const auto* samples) {
      split(samples, layout, channel, plane, top * width, bottom * width);
    };
    layout.depth == 16 ? run(static_cast<const std::uint16_t*>(pixels))
                       : run(static_cast<const std::uint8_t*>(pixels));
  });
}

}  // namespace ssc
