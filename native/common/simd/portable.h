// The operations of simd.h in the compiler's own vector arithmetic.
#pragma once

#include "common/simd/vectors.h"

namespace ssc {
namespace {

using Unsigned = std::uint32_t __attribute__((vector_size(4 * kLanes)));
using UnsignedWords = std::uint16_t __attribute__((vector_size(4 * kLanes)));

inline Ints low_words(Ints pairs) { return Ints(Unsigned(pairs) << 16) >> 16; }

inline Ints dot_words(Ints sums, Ints inputs, Ints weights) {
  return sums + low_words(inputs) * low_words(weights) + (inputs >> 16) * (weights >> 16);
}
inline Words dot_pairs(Words sums, Ints inputs, Ints weights) {
  const Words even = (Words(inputs) & 0xFF) * (Words(UnsignedWords(weights) << 8) >> 8);
  return sums + even + (Words(inputs) >> 8) * (Words(weights) >> 8);
}
inline Ints add_pairs(Ints sums, Words pairs) {
  return sums + low_words(Ints(pairs)) + (Ints(pairs) >> 16);
}
inline Ints dot_bytes(Ints sums, Ints inputs, Ints weights) {
  return add_pairs(sums, dot_pairs(Words{}, inputs, weights));
}
inline Ints clamp(Ints values, int low, int high) {
  values = values > low ? values : low;
  return values < high ? values : high;
}
inline Ints pack_activations(const Ints* four) {
  Ints packed{};
  for (int part = 0; part < 4; ++part) {
    const Ints bytes = clamp(four[part], 0, 127);
    packed[part] = bytes[0] | bytes[1] << 8 | bytes[2] << 16 | bytes[3] << 24;
  }
  return packed;
}
inline Ints load_bytes(const std::uint8_t* bytes) {
  return Ints{bytes[0], bytes[1], bytes[2], bytes[3]};
}
inline void store_bytes(std::uint8_t* bytes, Ints values) {
  for (int lane = 0; lane < kLanes; ++lane) bytes[lane] = static_cast<std::uint8_t>(values[lane]);
}

}  // namespace
}  // namespace ssc
