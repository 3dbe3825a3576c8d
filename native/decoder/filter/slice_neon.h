// A slice of the outputs of a filter layer, for NEON, which multiplies by one lane of a register
// and so loads whole cells instead of broadcasting their groups.
#pragma once

#include <algorithm>
#include <array>
#include <type_traits>
#include <vector>

#include "common/narrow_sums.h"
#include "decoder/filter/kernels.h"

namespace ssc {
namespace {

constexpr int kParts = 4, kSliceOutputs = kParts * kLanes;
constexpr int kHalfGroups = kCellGroups / 2;  // a register holds half a cell

using FourVectors = std::array<Ints, 4>;

// Loads four vectors and steps past them in one instruction, where compilers take two to five.
[[gnu::always_inline]] inline FourVectors take_four(const void*& next) {
  register Ints a asm("v28"), b asm("v29"), c asm("v30"), d asm("v31");
  asm volatile("ld1 {v28.16b-v31.16b}, [%4], #64"
               : "=w"(a), "=w"(b), "=w"(c), "=w"(d), "+r"(next)
               : "Q"(*static_cast<const char(*)[sizeof(FourVectors)]>(next)));
  return {a, b, c, d};
}

inline std::ptrdiff_t tap_offset(const Layer& layer, int tap, std::ptrdiff_t stride) {
  return layer.taps[2 * tap] * stride + layer.taps[2 * tap + 1];
}

// Sums in 32 bits: words times words, or bytes by dot products.
template <LayerKind kind>
class WideSums {
 public:
  static constexpr int kBatch = 4;  // 16 registers of sums, 8 of inputs and 4 of weights

  WideSums(const Layer& layer, std::ptrdiff_t stride, int first) {
    for (int tap = 0; tap < layer.tap_count; ++tap) {
      offsets_.push_back(tap_offset(layer, tap, stride));
    }
    for (int group = 0; group < layer.tap_count * kCellGroups; ++group) {
      weights_.push_back(load<FourVectors>(layer.weights + group * outputs_of(kind) + first));
      if constexpr (kind == LayerKind::first) separate_words(weights_.back());
    }
  }

  template <int cells>
  [[gnu::always_inline]] void add(const Cell* input, Ints (&sums)[cells][kParts]) const {
    const void* next = weights_.data();
    for (const std::ptrdiff_t offset : offsets_) {
      Ints halves[2 * cells];
      const auto* source = reinterpret_cast<const char*>(input + offset);
      unrolled<2 * cells>([&](int at) { halves[at] = load<Ints>(source + at * sizeof(Ints)); });
      unrolled<kCellGroups>([&](auto group) __attribute__((always_inline)) {
        constexpr int half = decltype(group)::value / kHalfGroups,
                      lane = decltype(group)::value % kHalfGroups;
        const FourVectors weights = take_four(next);
        unrolled<cells>([&](int cell) __attribute__((always_inline)) {
          add_lane<lane>(sums[cell], halves[2 * cell + half], weights);
        });
      });
    }
  }

 private:
  // From a pair of words for each output, to all the first words and then all the second.
  static void separate_words(FourVectors& weights) {
    std::int16_t pairs[kSliceOutputs][2], words[2][kSliceOutputs];
    std::memcpy(pairs, &weights, sizeof pairs);
    for (int at = 0; at < 2 * kSliceOutputs; ++at) words[at % 2][at / 2] = pairs[at / 2][at % 2];
    std::memcpy(&weights, words, sizeof words);
  }

  // In assembly because GCC copies the sums around each intrinsic.
  template <int lane>
  [[gnu::always_inline]] static void add_lane(Ints (&sums)[kParts], Ints half,
                                              const FourVectors& weights) {
    unrolled<kParts>([&](auto index) __attribute__((always_inline)) {
      constexpr int part = decltype(index)::value;
      if constexpr (kind == LayerKind::first) {
        // "x" is one of the first 16 registers, the only ones whose words can be picked.
        asm volatile("smlal %0.4s, %2.4h, %3.h[%4]\n\tsmlal2 %1.4s, %2.8h, %3.h[%4]"
                     : "+&w"(sums[part % 2 * 2]), "+w"(sums[part % 2 * 2 + 1])
                     : "w"(weights[part]), "x"(half), "i"(2 * lane + part / 2));
      } else {
        asm volatile("sdot %0.4s, %1.16b, %2.4b[%3]"
                     : "+w"(sums[part])
                     : "w"(weights[part]), "w"(half), "i"(lane));
      }
    });
  }

  std::vector<std::ptrdiff_t> offsets_;  // by tap, in cells
  std::vector<FourVectors> weights_;     // by tap and group
};

// Sums of bytes without dot products. Each output has a register of 16-bit sums, over which its
// products are spread so thinly that they seldom need widening before the end.
template <LayerKind kind>
class NarrowSums {
 public:
  static constexpr int kBatch = 6;  // 24 registers of sums, and 4 of weights

  NarrowSums(const Layer& layer, std::ptrdiff_t stride, int first) {
    for (int part = 0; part < kParts; ++part) {
      std::vector<Set>& sets = sets_[part];
      for (int half = 0; half < 2 * layer.tap_count; ++half) {
        Term term{
            {},
            (2 * tap_offset(layer, half / 2, stride) + half % 2) * std::ptrdiff_t{sizeof(Ints)}};
        for (int at = 0; at < kLanes * kHalfGroups; ++at) {
          const int group = half * kHalfGroups + at % kHalfGroups, output = at / kHalfGroups;
          std::memcpy(term.weights + 4 * at,
                      layer.weights + group * outputs_of(kind) + first + part * kLanes + output, 4);
        }
        if (std::none_of(sets.begin(), sets.end(), [&](Set& set) { return set.admit(term); })) {
          sets.emplace_back().admit(term);
        }
      }
    }
  }

  template <int cells>
  [[gnu::noinline]] void add(const Cell* input, Ints (&sums)[cells][kParts]) const {
    for (int part = 0; part < kParts; ++part) {
      for (const Set& set : sets_[part]) {
        int16x8_t narrow[cells][kLanes];
        const Term *term = set.terms.data(), *end = term + set.terms.size();
        multiply<true>(*term, input, narrow);
        while (++term != end) multiply<false>(*term, input, narrow);
        unrolled<cells>([&](int cell) __attribute__((always_inline)) {
          const auto two = [&](int at) __attribute__((always_inline)) {
            return vpaddq_s32(vpaddlq_s16(narrow[cell][at]), vpaddlq_s16(narrow[cell][at + 1]));
          };
          sums[cell][part] += vpaddq_s32(two(0), two(2));
        });
        asm("" ::: "memory");  // or GCC keeps these sums in registers, and spills the others
      }
    }
  }

 private:
  // Half a cell of inputs: its weights for four outputs, and how many bytes from the cell it lies.
  struct Term {
    std::int8_t weights[kLanes * sizeof(Ints)];
    std::ptrdiff_t offset;
  };

  // Terms that are summed before widening.
  struct Set {
    bool admit(const Term& term) {
      // Bytes eight apart share a sum here, where Headroom expects neighbours to.
      int8x16_t paired[kLanes];
      for (int output = 0; output < kLanes; ++output) {
        const auto bytes = load<int8x16_t>(term.weights + output * sizeof(Ints));
        paired[output] = vzip1q_s8(bytes, vextq_s8(bytes, bytes, 8));
      }
      if (!headroom.admit(paired)) return false;
      terms.push_back(term);
      return true;
    }

    std::vector<Term> terms;
    Headroom<kLanes> headroom;
  };

  template <bool opens, int cells>
  [[gnu::always_inline]] static void multiply(const Term& term, const Cell* input,
                                              int16x8_t (&sums)[cells][kLanes]) {
    const int8x16x4_t weights = vld1q_s8_x4(term.weights);
    const char* source = reinterpret_cast<const char*>(input) + term.offset;
    unrolled<cells>([&](int cell) __attribute__((always_inline)) {
      const auto bytes = load<int8x16_t>(source + cell * sizeof(Cell));
      unrolled<kLanes>([&](int output) __attribute__((always_inline)) {
        const int8x8_t left = vget_low_s8(bytes), right = vget_low_s8(weights.val[output]);
        int16x8_t& sum = sums[cell][output];
        sum = vmlal_high_s8(opens ? vmull_s8(left, right) : vmlal_s8(sum, left, right), bytes,
                            weights.val[output]);
      });
    });
  }

  std::vector<Set> sets_[kParts];
};

template <LayerKind kind>
class Slice {
  using Sums =
      std::conditional_t<kNarrowSums && kind != LayerKind::first, NarrowSums<kind>, WideSums<kind>>;

 public:
  static constexpr int kOutputs = kSliceOutputs;

  Slice(const Layer& layer, std::ptrdiff_t stride, int first)
      : sums_(layer, stride, first), first_(first) {
    for (int part = 0; part < kParts; ++part) {
      bias_[part] = load<Ints>(layer.bias + first + part * kLanes);
      left_shift_[part] = -load<Ints>(layer.shift + first + part * kLanes);
    }
  }

  void run_row(const Cell* input, Cell* output, int width) const {
    int x = 0;
    for (; x + Sums::kBatch <= width; x += Sums::kBatch) run<Sums::kBatch>(input + x, output + x);
    for (; x < width; ++x) run<1>(input + x, output + x);
  }

 private:
  template <int cells>
  [[gnu::always_inline]] void run(const Cell* input, Cell* output) const {
    Ints sums[cells][kParts];
#pragma GCC unroll 32
    for (int at = 0; at < cells * kParts; ++at) sums[at / kParts][at % kParts] = bias_[at % kParts];
    sums_.add(input, sums);
    const Ints shifts[kParts] = {left_shift_[0], left_shift_[1], left_shift_[2], left_shift_[3]};
    const int group = first_ / 4;
#pragma GCC unroll 8
    for (int cell = 0; cell < cells; ++cell) {
      const auto shifted = [&](int part) { return vshlq_s32(sums[cell][part], shifts[part]); };
      int16x8_t low = saturate_to_words(shifted(0), shifted(1));
      int16x8_t high = saturate_to_words(shifted(2), shifted(3));
      if constexpr (kind == LayerKind::last) {
        vst1q_u32(output[cell].groups, uint32x4_t(vmaxq_s16(low, vdupq_n_s16(-32767))));
        vst1q_u32(output[cell].groups + kHalfGroups,
                  uint32x4_t(vmaxq_s16(high, vdupq_n_s16(-32767))));
        continue;
      }
      if constexpr (kind == LayerKind::hidden) {
        const auto skipped = load<int8x16_t>(input[cell].groups + group);
        low = vqaddq_s16(low, vmovl_s8(vget_low_s8(skipped)));
        high = vqaddq_s16(high, vmovl_high_s8(skipped));
      }
      vst1q_u32(output[cell].groups + group, uint32x4_t(to_activations(low, high)));
    }
  }

  Sums sums_;
  Ints bias_[kParts], left_shift_[kParts];
  int first_;
};

}  // namespace
}  // namespace ssc
