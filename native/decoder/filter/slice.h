// A slice of the outputs of a filter layer, for paths that broadcast each group of inputs.
#pragma once

#include <algorithm>
#include <vector>

#include "common/narrow_sums.h"
#include "decoder/filter/kernels.h"

namespace ssc {
namespace {

// Turns the sums for a cell's outputs from `first` on into activations.
template <LayerKind kind, int parts>
[[gnu::always_inline]] inline void activate(const Layer& layer, const Ints* sums, int first,
                                            const Cell* input, Cell* output) {
  auto* target = reinterpret_cast<std::uint8_t*>(output);
#if defined(SSC_PATH_AVX2)
  static_assert(parts == 2);
  const auto shifted = [&](int part) {
    return __m256i(sums[part] >> load<Ints>(layer.shift + first + part * kLanes));
  };
  const __m256i words = _mm256_permute4x64_epi64(_mm256_packs_epi32(shifted(0), shifted(1)), 0xD8);
  if constexpr (kind == LayerKind::last) {
    const __m256i clamped = _mm256_max_epi16(words, _mm256_set1_epi16(-32767));
    std::memcpy(target, &clamped, sizeof clamped);
  } else {
    __m128i bytes =
        _mm_packs_epi16(_mm256_castsi256_si128(words), _mm256_extracti128_si256(words, 1));
    // Saturating twice gives the same, since the input is from 0 to 127.
    if constexpr (kind == LayerKind::hidden) {
      bytes = _mm_adds_epi8(bytes, load<__m128i>(reinterpret_cast<const char*>(input) + first));
    }
    bytes = _mm_max_epi8(bytes, _mm_setzero_si128());
    std::memcpy(target + first, &bytes, sizeof bytes);
  }
#else
#pragma GCC unroll 2
  for (int part = 0; part < parts; ++part, first += kLanes) {
    Ints values = sums[part] >> load<Ints>(layer.shift + first);
    if constexpr (kind == LayerKind::last) {
      using Shorts = std::int16_t __attribute__((vector_size(2 * kLanes)));
      const Shorts words = __builtin_convertvector(clamp(values, -32767, 32767), Shorts);
      std::memcpy(target + 2 * first, &words, sizeof words);
    } else {
      if constexpr (kind == LayerKind::hidden) {
        values += load_bytes(reinterpret_cast<const std::uint8_t*>(input) + first);
      }
      store_bytes(target + first, clamp(values, 0, 127));
    }
  }
#endif
}

// The vector registers hold the sums of a slice of the outputs, for a batch of cells.
constexpr int kBatch = kLanes == 16 ? 12 : kLanes == 8 ? 6 : 4;

template <LayerKind kind>
class Slice {
  static constexpr int kParts = std::min(outputs_of(kind) / kLanes, 2);
  static constexpr bool kNarrow = kNarrowSums && kind != LayerKind::first;

 public:
  static constexpr int kOutputs = kParts * kLanes;

  Slice(const Layer& layer, std::ptrdiff_t stride, int first) : layer_(layer), first_(first) {
    for (int index = 0; index < layer.tap_count * kCellGroups; ++index) {
      const std::int8_t* tap = layer.taps + 2 * (index / kCellGroups);
      Term term{{}, 4 * ((tap[0] * stride + tap[1]) * kCellGroups + index % kCellGroups)};
      const std::uint32_t* weights = layer.weights + index * outputs_of(kind) + first;
      if (std::count(weights, weights + kOutputs, 0u) == kOutputs) continue;  // pruned
      std::memcpy(term.weights, weights, 4 * kOutputs);
      if (std::none_of(sets_.begin(), sets_.end(), [&](Set& set) { return set.admit(term); })) {
        sets_.emplace_back().admit(term);
      }
    }
  }

  void run_row(const Cell* input, Cell* output, int width) const {
    int x = 0;
    for (; x + kBatch <= width; x += kBatch) run<kBatch>(input + x, output + x);
    for (; x < width; ++x) run<1>(input + x, output + x);
  }

 private:
  // One group of inputs: its weights, and how many bytes from the cell it lies.
  struct Term {
    Ints weights[kParts];
    std::ptrdiff_t offset;
  };

  // Terms that are summed before widening.
  struct Set {
    bool admit(const Term& term) {
      if (kNarrow && !headroom.admit(term.weights)) return false;
      terms.push_back(term);
      return true;
    }

    std::vector<Term> terms;
    Headroom<kParts> headroom;
  };

  template <int cells>
  void run(const Cell* input, Cell* output) const {
    constexpr int count = cells * kParts;
    Ints sums[count];
#pragma GCC unroll 32
    for (int at = 0; at < count; ++at) {
      sums[at] = load<Ints>(layer_.bias + first_ + at % kParts * kLanes);
    }
    for (const Set& set : sets_) {
      if constexpr (kNarrow) {
        Words pairs[count];
#pragma GCC unroll 32
        for (Words& pair : pairs) pair = Words{};
        add_terms<dot_pairs>(set, input, pairs);
#pragma GCC unroll 32
        for (int at = 0; at < count; ++at) sums[at] = add_pairs(sums[at], pairs[at]);
      } else {
        add_terms<kind == LayerKind::first ? dot_words : dot_bytes>(set, input, sums);
      }
    }
#pragma GCC unroll 32
    for (int cell = 0; cell < cells; ++cell) {
      activate<kind, kParts>(layer_, sums + cell * kParts, first_, input + cell, output + cell);
    }
  }

  template <auto dot, class Sum, int count>
  [[gnu::always_inline]] static void add_terms(const Set& set, const Cell* input,
                                               Sum (&sums)[count]) {
    for (const Term& term : set.terms) {
      const char* source = reinterpret_cast<const char*>(input) + term.offset;
#pragma GCC unroll 32
      for (int at = 0; at < count; ++at) {
        const Ints inputs = splat(load<std::uint32_t>(source + at / kParts * sizeof(Cell)));
        sums[at] = dot(sums[at], inputs, term.weights[at % kParts]);
      }
    }
  }

  const Layer& layer_;
  int first_;
  std::vector<Set> sets_;
};

}  // namespace
}  // namespace ssc
