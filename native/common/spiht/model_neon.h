// The layers of the probability model, for NEON.
//
// Each weight is used once, so loading costs as much as multiplying. The assembly loads four
// vectors and steps past them in one instruction, where compilers take two to five. It declares no
// reading of memory, which would push the sums out of their registers: weights never change.
#pragma once

#include "common/simd.h"
#include "common/spiht/spiht.h"

#define SSC_LOAD_WEIGHTS "ld1 {v28.16b-v31.16b}, [%[weights]], #64\n\t"
#define SSC_WEIGHT_REGISTERS "v28", "v29", "v30", "v31"

namespace ssc {
namespace {

// NEON adds products of bytes lane by lane, so the two of a pair stay apart until they are widened.
struct Pairs {
  int16x8_t low, high;
};

// These add the next four vectors of weights, times a group of inputs, to four vectors of sums.
#if defined(SSC_PATH_DOTPROD)
template <int lane, class Inputs>
[[gnu::always_inline]] inline const void* add_lane(Ints* sums, Inputs inputs, const void* weights) {
  asm(SSC_LOAD_WEIGHTS
      "sdot %0.4s, v28.16b, %[inputs].4b[%[lane]]\n\t"
      "sdot %1.4s, v29.16b, %[inputs].4b[%[lane]]\n\t"
      "sdot %2.4s, v30.16b, %[inputs].4b[%[lane]]\n\t"
      "sdot %3.4s, v31.16b, %[inputs].4b[%[lane]]"
      : "+&w"(sums[0]), "+&w"(sums[1]), "+&w"(sums[2]), "+&w"(sums[3]), [weights] "+r"(weights)
      : [inputs] "w"(inputs), [lane] "i"(lane)
      : SSC_WEIGHT_REGISTERS);
  return weights;
}
#else
template <int lane>
[[gnu::always_inline]] inline const void* add_lane(Ints* sums, Ints inputs, const void* weights) {
  const auto* bytes = static_cast<const std::int8_t*>(weights);
  const int8x16x4_t factors = vld1q_s8_x4(bytes);
  const Ints group = vdupq_laneq_s32(inputs, lane);
  unrolled<4>([&](int part) __attribute__((always_inline)) {
    sums[part] = vpadalq_s16(sums[part], dot_pairs(Words{}, group, Ints(factors.val[part])));
  });
  return bytes + sizeof factors;
}

[[gnu::always_inline]] inline const void* add_group(Pairs* sums, Ints inputs, const void* weights) {
  asm(SSC_LOAD_WEIGHTS
      "smlal %0.8h, v28.8b, %[inputs].8b\n\t"
      "smlal2 %1.8h, v28.16b, %[inputs].16b\n\t"
      "smlal %2.8h, v29.8b, %[inputs].8b\n\t"
      "smlal2 %3.8h, v29.16b, %[inputs].16b\n\t"
      "smlal %4.8h, v30.8b, %[inputs].8b\n\t"
      "smlal2 %5.8h, v30.16b, %[inputs].16b\n\t"
      "smlal %6.8h, v31.8b, %[inputs].8b\n\t"
      "smlal2 %7.8h, v31.16b, %[inputs].16b"
      : "+&w"(sums[0].low), "+&w"(sums[0].high), "+&w"(sums[1].low), "+&w"(sums[1].high),
        "+&w"(sums[2].low), "+&w"(sums[2].high), "+&w"(sums[3].low),
        "+&w"(sums[3].high), [weights] "+r"(weights)
      : [inputs] "w"(inputs)
      : SSC_WEIGHT_REGISTERS);
  return weights;
}
#endif

struct FirstLayer {
  static constexpr int kParts = kFirstUnits / kLanes;

  [[gnu::always_inline]] explicit FirstLayer(const Network& network) {
    unrolled<kParts>([&](int part) __attribute__((always_inline)) {
      sums[part] = load<Ints>(network.first_bias + part * kLanes);
      pairs[part].low = pairs[part].high = Words{};
    });
  }

  // Adds a group of inputs, which is in every lane.
  [[gnu::always_inline]] void add(Ints inputs, const void* weights) {
#if defined(SSC_PATH_DOTPROD)
    const auto group = std::bit_cast<float>(inputs[0]);  // so that no other lane needs filling
    add_lane<0>(sums + 4, group, add_lane<0>(sums, group, weights));
#else
    add_group(pairs + 4, inputs, add_group(pairs, inputs, weights));
#endif
  }

  [[gnu::always_inline]] void widen() {
    unrolled<kParts>([&](int part) __attribute__((always_inline)) {
      sums[part] = vpadalq_s16(sums[part], vpaddq_s16(pairs[part].low, pairs[part].high));
      pairs[part].low = pairs[part].high = Words{};
    });
  }

  Ints sums[kParts];
  Pairs pairs[kParts];
};

// From the first layer's sums to the second's, with the activations kept in registers.
[[gnu::always_inline]] inline void run_second_layer(const Network& network, const Ints* first_sums,
                                                    const void* start, Ints* second_sums) {
  static_assert(kFirstUnits == 8 * kLanes && kSecondUnits == 4 * kLanes);
  Ints first[2];
  unrolled<2>([&](int half) __attribute__((always_inline)) {
    const int32x4x4_t shifts = vld1q_s32_x4(network.first_shift + 4 * kLanes * half);
    const auto unit = [&](int part) {
      return Ints(first_sums[4 * half + part] >> Ints(shifts.val[part]));
    };
    first[half] =
        to_activations(saturate_to_words(unit(0), unit(1)), saturate_to_words(unit(2), unit(3)));
  });
  Ints sums[4];
  unrolled<4>([&](int part) {
    sums[part] = load<Ints>(static_cast<const char*>(start) + part * sizeof(Ints));
  });
  const void* weights = network.second;
  unrolled<kFirstUnits / 4>([&](auto group) __attribute__((always_inline)) {
    weights = add_lane<decltype(group)::value % kLanes>(sums, first[group / kLanes], weights);
  });
  unrolled<4>([&](int part) { second_sums[part] = sums[part]; });
}

}  // namespace
}  // namespace ssc
