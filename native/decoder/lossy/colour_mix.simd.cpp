#include "decoder/lossy/colour_mix.h"

#include "common/parallel.h"

namespace ssc {

template <>
void mix_chroma<kPath>(MixMatrix matrix, Planes<float> planes, int threads) {
  const std::ptrdiff_t width = planes.width;
  parallel_rows(threads, planes.height, width, [=](int top, int bottom) {
    const auto [upper, lower] = matrix;
    const float* __restrict luma = planes[0].row(top);
    float* __restrict first = planes[1].row(top), * __restrict second = planes[2].row(top);
    for (std::ptrdiff_t i = 0, count = (bottom - top) * width; i < count; ++i) {
      const float y = luma[i], u = first[i], v = second[i];
      first[i] = upper[0] * y + (upper[1] * u + upper[2] * v);
      second[i] = lower[0] * y + (lower[1] * u + lower[2] * v);
    }
  });
}

}  // namespace ssc
