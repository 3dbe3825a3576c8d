// The operations of simd.h in AVX-512 with VNNI.
#pragma once

#include <immintrin.h>

#include "common/simd/vectors.h"

namespace ssc {
namespace {

// In assembly because GCC copies the accumulator around each intrinsic.
inline Ints dot_bytes(Ints sums, Ints inputs, Ints weights) {
  asm("vpdpbusd %2, %1, %0" : "+v"(sums) : "v"(inputs), "vm"(weights));
  return sums;
}
inline Ints dot_words(Ints sums, Ints inputs, Ints weights) {
  asm("vpdpwssd %2, %1, %0" : "+v"(sums) : "v"(inputs), "vm"(weights));
  return sums;
}
inline Words dot_pairs(Words sums, Ints inputs, Ints weights) {
  return sums + Words(_mm512_maddubs_epi16(__m512i(inputs), __m512i(weights)));
}
inline Ints add_pairs(Ints sums, Words pairs) {
  return dot_words(sums, Ints(pairs), splat(0x00010001));
}
inline Ints clamp(Ints values, int low, int high) {
  const __m512i raised = _mm512_maskz_max_epi32(0xFFFF, __m512i(values), __m512i(splat(low)));
  return Ints(_mm512_maskz_min_epi32(0xFFFF, raised, __m512i(splat(high))));
}
inline Ints pack_activations(const Ints* four) {
  const __m512i bytes = _mm512_packs_epi16(_mm512_packs_epi32(__m512i(four[0]), __m512i(four[1])),
                                           _mm512_packs_epi32(__m512i(four[2]), __m512i(four[3])));
  return Ints(_mm512_max_epi8(bytes, _mm512_setzero_si512()));
}
inline Ints load_bytes(const std::uint8_t* bytes) {
  return Ints(_mm512_maskz_cvtepu8_epi32(0xFFFF, load<__m128i>(bytes)));
}
inline void store_bytes(std::uint8_t* bytes, Ints values) {
  const __m128i packed = _mm512_maskz_cvtepi32_epi8(0xFFFF, __m512i(values));
  std::memcpy(bytes, &packed, kLanes);
}

}  // namespace
}  // namespace ssc
