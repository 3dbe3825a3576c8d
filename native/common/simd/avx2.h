// The operations of simd.h in AVX2.
#pragma once

#include <immintrin.h>

#include "common/simd/vectors.h"

namespace ssc {
namespace {

inline Ints dot_words(Ints sums, Ints inputs, Ints weights) {
  sums += Ints(_mm256_madd_epi16(__m256i(inputs), __m256i(weights)));
  asm("" : "+x"(sums));  // or GCC puts off the additions, and spills every product
  return sums;
}
inline Words dot_pairs(Words sums, Ints inputs, Ints weights) {
  sums += Words(_mm256_maddubs_epi16(__m256i(inputs), __m256i(weights)));
  asm("" : "+x"(sums));
  return sums;
}
inline Ints add_pairs(Ints sums, Words pairs) {
  return dot_words(sums, Ints(pairs), splat(0x00010001));
}
inline Ints dot_bytes(Ints sums, Ints inputs, Ints weights) {
  return add_pairs(sums, Words(_mm256_maddubs_epi16(__m256i(inputs), __m256i(weights))));
}
inline Ints clamp(Ints values, int low, int high) {
  const __m256i raised = _mm256_max_epi32(__m256i(values), __m256i(splat(low)));
  return Ints(_mm256_min_epi32(raised, __m256i(splat(high))));
}
inline Ints pack_activations(const Ints* four) {
  const __m256i bytes = _mm256_packs_epi16(_mm256_packs_epi32(__m256i(four[0]), __m256i(four[1])),
                                           _mm256_packs_epi32(__m256i(four[2]), __m256i(four[3])));
  return Ints(_mm256_max_epi8(bytes, _mm256_setzero_si256()));
}

}  // namespace
}  // namespace ssc
