#include "kernels/color.h"

#include <cstddef>
#include <limits>

#include "kernels/parallel.h"

namespace ssc {

namespace {

// BT.601, full range.
constexpr float kFromRgb[3][3] = {
    {0.299f, 0.587f, 0.114f}, {-0.168736f, -0.331264f, 0.5f}, {0.5f, -0.418688f, -0.081312f}};

template <class Sample>
constexpr float kPeak = std::numeric_limits<Sample>::max();

template <class Sample>
void split(const Sample* __restrict pixels, int channels, int channel, float* __restrict plane,
           std::ptrdiff_t begin, std::ptrdiff_t end) {
  constexpr float scale = 255 / kPeak<Sample>;
  if (channels == 1) {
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

template <class Sample>
Sample to_sample(float value) {
  value = value * (kPeak<Sample> / 255) + 0.5f;
  value = value > 0 ? value : 0;  // written so that NaN becomes 0
  return static_cast<Sample>(static_cast<int>(value < kPeak<Sample> ? value : kPeak<Sample>));
}

template <class Sample>
void merge(const float* __restrict planes, std::ptrdiff_t area, int channels,
           Sample* __restrict pixels, std::ptrdiff_t begin, std::ptrdiff_t end) {
  if (channels == 1) {
    for (auto i = begin; i < end; ++i) pixels[i] = to_sample<Sample>(planes[i] + 128);
    return;
  }
  for (auto i = begin; i < end; ++i) {
    const float luma = planes[i] + 128, blue = planes[area + i], red = planes[2 * area + i];
    pixels[3 * i] = to_sample<Sample>(luma + 1.402f * red);
    pixels[3 * i + 1] = to_sample<Sample>(luma - 0.344136f * blue - 0.714136f * red);
    pixels[3 * i + 2] = to_sample<Sample>(luma + 1.772f * blue);
  }
}

}  // namespace

template <>
void pixels_to_plane<kPath>(const void* pixels, PixelShape shape, int channel, float* plane,
                            int threads) {
  const std::ptrdiff_t width = shape.width;
  parallel_rows(threads, shape.height, width, [&](int top, int bottom) {
    const auto run = [&](const auto* samples) {
      split(samples, shape.channels, channel, plane, top * width, bottom * width);
    };
    shape.deep ? run(static_cast<const std::uint16_t*>(pixels))
               : run(static_cast<const std::uint8_t*>(pixels));
  });
}

template <>
void planes_to_pixels<kPath>(const float* planes, PixelShape shape, void* pixels, int threads) {
  const std::ptrdiff_t width = shape.width;
  parallel_rows(threads, shape.height, width, [&](int top, int bottom) {
    const auto run = [&](auto* samples) {
      merge(planes, shape.height * width, shape.channels, samples, top * width, bottom * width);
    };
    shape.deep ? run(static_cast<std::uint16_t*>(pixels)) : run(static_cast<std::uint8_t*>(pixels));
  });
}

}  // namespace ssc
