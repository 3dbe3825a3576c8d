#include "decoder/lossy/step_kernels.h"

#include <algorithm>
#include <vector>

#include "common/parallel.h"

namespace ssc {

template <>
void double_map<kPath>(Plane<const std::int32_t> source, Plane<std::int32_t> target) {
  const std::ptrdiff_t width = source.width, pairs = target.width / 2;
  std::vector<std::int32_t> padded(width + 2);
  std::int32_t* __restrict line = padded.data() + 1;
  for (int y = 0; y < target.height; ++y) {
    const std::int32_t* near = source.row(y / 2);
    const std::int32_t* far =
        source.row(std::clamp(y / 2 + (y & 1 ? 1 : -1), 0, source.height - 1));
    for (std::ptrdiff_t x = 0; x < width; ++x) line[x] = 3 * near[x] + far[x];
    line[-1] = line[0];
    line[width] = line[width - 1];
    std::int32_t* __restrict row = target.row(y);
    for (std::ptrdiff_t x = 0; x < pairs; ++x) {
      row[2 * x] = (3 * line[x] + line[x - 1] + 8) >> 4;
      row[2 * x + 1] = (3 * line[x] + line[x + 1] + 8) >> 4;
    }
    if (target.width & 1) row[2 * pairs] = (3 * line[pairs] + line[pairs - 1] + 8) >> 4;
  }
}

template <>
void map_to_steps<kPath>(Plane<const std::int32_t> map, int slope, const float* table,
                         Plane<std::uint8_t> logs, Plane<float> steps) {
  constexpr int kDivisor = 16 * 12, kOffset = kStepLogs / 2 * kDivisor + kDivisor / 2;
  for (int y = 0, width = map.width; y < map.height; ++y) {
    const std::int32_t* __restrict source = map.row(y);
    std::uint8_t* __restrict log = logs.row(y);
    float* __restrict step = steps.row(y);
    for (int x = 0; x < width; ++x) {
      const int bounded =
          std::min(std::max(source[x] * slope + kOffset, 0), kStepLogs * kDivisor - 1);
      log[x] = static_cast<std::uint8_t>(static_cast<std::uint16_t>(bounded) / kDivisor);
    }
    for (int x = 0; x < width; ++x) step[x] = table[log[x]];
  }
}

template <>
void dequantise<kPath>(Plane<const std::int32_t> values, Scaled steps, Plane<float> out,
                       int threads) {
  parallel_rows(threads, values.height, values.width, [=](int top, int bottom) {
    const float scale = steps.scale;
    for (int y = top, width = values.width; y < bottom; ++y) {
      const std::int32_t* source = values.row(y);
      const float* map = steps.map.row(y);
      float* __restrict target = out.row(y);
      for (int x = 0; x < width; ++x) target[x] = static_cast<float>(source[x]) * (map[x] * scale);
    }
  });
}

}  // namespace ssc
