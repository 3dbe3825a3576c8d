#include "decoder/pixels.h"

#include <cstddef>

#include "common/parallel.h"

namespace ssc {

namespace {

template <class Sample>
void merge(const float* __restrict planes, Layout layout, Sample* __restrict pixels,
           std::ptrdiff_t begin, std::ptrdiff_t end) {
  const std::ptrdiff_t area = std::ptrdiff_t{layout.height} * layout.width;
  const float scale = static_cast<float>(layout.white) / 255;
  const auto ceiling = static_cast<float>(layout.ceiling);
  const auto to_sample = [=](float value) {
    value = value * scale + 0.5f;
    value = value > 0 ? value : 0;  // written so that NaN becomes 0
    return static_cast<Sample>(static_cast<int>(value < ceiling ? value : ceiling));
  };
  if (layout.channels == 1) {
    for (auto i = begin; i < end; ++i) pixels[i] = to_sample(planes[i] + 128);
    return;
  }
  for (auto i = begin; i < end; ++i) {
    const float luma = planes[i] + 128, blue = planes[area + i], red = planes[2 * area + i];
    pixels[3 * i] = to_sample(luma + 1.402f * red);
    pixels[3 * i + 1] = to_sample(luma - 0.344136f * blue - 0.714136f * red);
    pixels[3 * i + 2] = to_sample(luma + 1.772f * blue);
  }
}

}  // namespace

template <>
void planes_to_pixels<kPath>(const float* planes, Layout layout, void* pixels, int threads) {
  const std::ptrdiff_t width = layout.width;
  parallel_rows(threads, layout.height, width, [&](int top, int bottom) {
    with_samples(layout.depth, pixels, [&](auto* samples) {
      merge(planes, layout, samples, top * width, bottom * width);
    });
  });
}

}  // namespace ssc
