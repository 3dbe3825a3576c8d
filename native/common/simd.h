// Vectors of 32-bit sums, and the dot products that feed them. All paths give the same sums.
#pragma once

#include <bit>
#include <cstdint>
#include <cstring>

#if !defined(SSC_PATH_PORTABLE)
#include <immintrin.h>
#endif

namespace ssc {
namespace {

static_assert(std::endian::native == std::endian::little, "weights and scans are little-endian");

#if defined(SSC_PATH_AVX512)
constexpr int kLanes = 16;
#elif defined(SSC_PATH_AVX2)
constexpr int kLanes = 8;
#else
constexpr int kLanes = 4;
#endif

using Ints = std::int32_t __attribute__((vector_size(4 * kLanes)));
using Words = std::int16_t __attribute__((vector_size(4 * kLanes)));

template <class Value>
inline Value load(const void* address) {
  Value value;
  std::memcpy(&value, address, sizeof value);
  return value;
}

inline Ints splat(std::uint32_t word) { return Ints{} + static_cast<std::int32_t>(word); }

// dot_bytes adds, in each lane, four inputs (0 to 127, so that AVX2's pairs cannot saturate)
// times four signed bytes. dot_words adds two signed 16-bit inputs times two such weights.
// Without VNNI, dot_bytes is two steps: dot_pairs sums in 16 bits, and add_pairs widens.
// pack_activations clamps four vectors to bytes from 0 to 127, taking four lanes from each in turn.
#if defined(SSC_PATH_AVX512)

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

#elif defined(SSC_PATH_AVX2)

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
inline Ints load_bytes(const std::uint8_t* bytes) {
  return Ints(_mm256_cvtepu8_epi32(_mm_cvtsi64_si128(load<long long>(bytes))));
}
inline void store_bytes(std::uint8_t* bytes, Ints values) {
  const __m128i words = _mm_packs_epi32(_mm256_castsi256_si128(__m256i(values)),
                                        _mm256_extracti128_si256(__m256i(values), 1));
  const __m128i packed = _mm_packus_epi16(words, words);
  std::memcpy(bytes, &packed, kLanes);
}

#else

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

#endif

inline int sum_lanes(Ints values) {
  using Four = std::int32_t __attribute__((vector_size(16)));
  const auto four = [&](int at) {
    return Four{values[at], values[at + 1], values[at + 2], values[at + 3]};
  };
  Four total = four(0);
  if constexpr (kLanes >= 8) total += four(4 % kLanes);
  if constexpr (kLanes == 16) total += four(8 % kLanes) + four(12 % kLanes);
  total += Four{total[2], total[3], total[0], total[1]};
  return (total + Four{total[1], total[0], total[3], total[2]})[0];
}

}  // namespace
}  // namespace ssc
