// The operations of simd.h in WebAssembly, with or without relaxed SIMD.
#pragma once

#include <wasm_simd128.h>

#include "common/simd/vectors.h"

namespace ssc {
namespace {

inline Ints dot_words(Ints sums, Ints inputs, Ints weights) {
  return sums + wasm_i32x4_dot_i16x8(inputs, weights);
}
inline Words dot_pairs(Words sums, Ints inputs, Ints weights) {
#if defined(__wasm_relaxed_simd__)
  // Processors differ only for inputs above 127, so this is exact.
  return sums + Words(wasm_i16x8_relaxed_dot_i8x16_i7x16(weights, inputs));
#else
  const Words even = (Words(inputs) & 0xFF) * (Words(wasm_i16x8_shl(weights, 8)) >> 8);
  return sums + even + (Words(inputs) >> 8) * (Words(weights) >> 8);
#endif
}
inline Ints add_pairs(Ints sums, Words pairs) {
  return sums + wasm_i32x4_extadd_pairwise_i16x8(Ints(pairs));
}
inline Ints dot_bytes(Ints sums, Ints inputs, Ints weights) {
  return add_pairs(sums, dot_pairs(Words{}, inputs, weights));
}
inline Ints clamp(Ints values, int low, int high) {
  return wasm_i32x4_min(wasm_i32x4_max(values, splat(low)), splat(high));
}
inline Ints pack_activations(const Ints* four) {
  const Ints bytes = wasm_i8x16_narrow_i16x8(wasm_i16x8_narrow_i32x4(four[0], four[1]),
                                             wasm_i16x8_narrow_i32x4(four[2], four[3]));
  return wasm_i8x16_max(bytes, Ints{});
}
inline Ints load_bytes(const std::uint8_t* bytes) {
  return wasm_u32x4_extend_low_u16x8(wasm_u16x8_extend_low_u8x16(wasm_v128_load32_zero(bytes)));
}
inline void store_bytes(std::uint8_t* bytes, Ints values) {
  const Ints words = wasm_i16x8_narrow_i32x4(values, values);
  wasm_v128_store32_lane(bytes, wasm_u8x16_narrow_i16x8(words, words), 0);
}

}  // namespace
}  // namespace ssc
