// What the kernels for AArch64's NEON share, with or without the dot-product extension.
#pragma once

#include <arm_neon.h>

#include <utility>

#include "common/simd/vectors.h"

#define SSC_NEON

namespace ssc {
namespace {

// Calls body(index) for each index as a constant, which a lane's number must be.
template <int count, class Body>
[[gnu::always_inline]] inline void unrolled(Body body) {
  [&]<int... index>(std::integer_sequence<int, index...>) __attribute__((always_inline)) {
    (body(std::integral_constant<int, index>{}), ...);
  }(std::make_integer_sequence<int, count>{});
}

inline Words dot_pairs(Words sums, Ints inputs, Ints weights) {
  const auto left = int8x16_t(inputs), right = int8x16_t(weights);
  return sums +
         vpaddq_s16(vmull_s8(vget_low_s8(left), vget_low_s8(right)), vmull_high_s8(left, right));
}
inline Ints clamp(Ints values, int low, int high) {
  return vminq_s32(vmaxq_s32(values, vdupq_n_s32(low)), vdupq_n_s32(high));
}
inline int16x8_t saturate_to_words(Ints low, Ints high) {
  return vqmovn_high_s32(vqmovn_s32(low), high);
}
inline Ints to_activations(int16x8_t low, int16x8_t high) {
  return Ints(vmaxq_s8(vqmovn_high_s16(vqmovn_s16(low), high), vdupq_n_s8(0)));
}

}  // namespace
}  // namespace ssc
