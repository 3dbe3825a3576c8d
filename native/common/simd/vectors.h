// The vector types, as wide as the path that is being compiled.
#pragma once

#include <bit>
#include <cstdint>
#include <cstring>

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

}  // namespace
}  // namespace ssc
