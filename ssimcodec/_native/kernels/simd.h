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

template <class Value>
inline Value load(const void* address) {
  Value value;
  std::memcpy(&value, address, sizeof value);
  return value;
}

inline Ints splat(std::uint32_t word) { return Ints{} + static_cast<std::int32_t>(word); }

inline Ints clamp(Ints values, int low, int high) {
  values = values > low ? values : low;
  return values < high ? values : high;
}

// dot_bytes adds, in each lane, four inputs (0 to 127, so that AVX2's pairs cannot saturate)
// times four signed bytes. dot_words adds two signed 16-bit inputs times two such weights.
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
inline Ints load_bytes(const std::uint8_t* bytes) {
  return Ints(_mm512_maskz_cvtepu8_epi32(0xFFFF, load<__m128i>(bytes)));
}
inline void store_bytes(std::uint8_t* bytes, Ints values) {
  const __m128i packed = _mm512_maskz_cvtepi32_epi8(0xFFFF, __m512i(values));
  std::memcpy(bytes, &packed, kLanes);
}

#elif defined(SSC_PATH_AVX2)

inline Ints dot_words(Ints sums, Ints inputs, Ints weights) {
  return sums + Ints(_mm256_madd_epi16(__m256i(inputs), __m256i(weights)));
}
inline Ints dot_bytes(Ints sums, Ints inputs, Ints weights) {
  const __m256i pairs = _mm256_maddubs_epi16(__m256i(inputs), __m256i(weights));
  return dot_words(sums, Ints(pairs), splat(0x00010001));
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

using Words = std::int16_t __attribute__((vector_size(4 * kLanes)));
using Unsigned = std::uint32_t __attribute__((vector_size(4 * kLanes)));
using UnsignedWords = std::uint16_t __attribute__((vector_size(4 * kLanes)));

inline Ints low_words(Ints pairs) { return Ints(Unsigned(pairs) << 16) >> 16; }

inline Ints dot_words(Ints sums, Ints inputs, Ints weights) {
  return sums + low_words(inputs) * low_words(weights) + (inputs >> 16) * (weights >> 16);
}
inline Ints dot_bytes(Ints sums, Ints inputs, Ints weights) {
  const Words even = (Words(inputs) & 0xFF) * (Words(UnsignedWords(weights) << 8) >> 8);
  const Ints pairs = Ints(even + (Words(inputs) >> 8) * (Words(weights) >> 8));
  return sums + low_words(pairs) + (pairs >> 16);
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
  Four total{};
  for (int lane = 0; lane < kLanes; lane += 4) {
    total += Four{values[lane], values[lane + 1], values[lane + 2], values[lane + 3]};
  }
  total += Four{total[2], total[3], total[0], total[1]};
  return total[0] + total[1];
}

}  // namespace
}  // namespace ssc
