// Vectors of 32-bit sums, and the dot products that feed them. All paths give the same sums.
//
// dot_bytes adds, in each lane, four inputs (0 to 127, so that AVX2's pairs cannot saturate)
// times four signed bytes. dot_words adds two signed 16-bit inputs times two such weights.
// Where no instruction does it, dot_bytes is two steps: dot_pairs sums in 16 bits, and add_pairs
// widens.
// pack_activations clamps four vectors to bytes from 0 to 127, taking four lanes from each in turn.
// NEON has only the operations that its own kernels (the files named *_neon.h) share.
#pragma once

#if defined(SSC_PATH_AVX512)
#include "common/simd/avx512.h"
#elif defined(SSC_PATH_AVX2)
#include "common/simd/avx2.h"
#elif defined(SSC_PATH_NEON) || defined(SSC_PATH_DOTPROD)
#include "common/simd/neon.h"
#elif defined(__wasm_simd128__)
#include "common/simd/wasm.h"
#else
#include "common/simd/portable.h"
#endif

namespace ssc {
namespace {

inline int sum_lanes(Ints values) {
#if defined(SSC_NEON)
  return vaddvq_s32(values);
#else
  using Four = std::int32_t __attribute__((vector_size(16)));
  const auto four = [&](int at) {
    return Four{values[at], values[at + 1], values[at + 2], values[at + 3]};
  };
  Four total = four(0);
  if constexpr (kLanes >= 8) total += four(4 % kLanes);
  if constexpr (kLanes == 16) total += four(8 % kLanes) + four(12 % kLanes);
  total += Four{total[2], total[3], total[0], total[1]};
  return (total + Four{total[1], total[0], total[3], total[2]})[0];
#endif
}

}  // namespace
}  // namespace ssc
