// The learned probability of a decision: a small integer network for each kind.
#pragma once

#include <utility>

#include "common/narrow_sums.h"
#include "common/spiht_inputs.h"

#if defined(SSC_NEON)
#include "common/spiht_model_neon.h"
#endif

namespace ssc {
namespace {

inline int network_index(const Band& band, Decision decision) {
  const int orientation = band.orientation ? band.orientation - 1 : 2;
  return ((band.channel != 0) * 3 + orientation) * kDecisions + decision;
}

template <int count, class Chain>
[[gnu::always_inline]] inline Ints add_chains(Chain chain) {
  if constexpr (count == 4) return (chain(0) + chain(1)) + (chain(2) + chain(3));
  return count == 2 ? chain(0) + chain(count - 1) : chain(0);
}

// Runs the networks, and adapts their last layers to the region as it goes.
class Predictor {
 public:
  Predictor(const ProbabilityModel& model, const Bands& bands)
      : model_(model), widenings_(bands.all().size()) {
    for (int index = 0; index < kNetworks; ++index) {
      std::memcpy(last_[index], model.networks[index].last, sizeof last_[index]);
    }
  }

  template <Decision decision>
  std::uint32_t predict(const ModelInputs& inputs, const Band& band, Place place) {
    return band.channel ? run<decision, true>(inputs, band, place)
                        : run<decision, false>(inputs, band, place);
  }

  // One step of gradient descent on the code length of the decision just predicted.
  void learn(int bit, std::uint32_t probability) {
    const int error = (bit << 16) - static_cast<int>(probability);
    const auto shift = static_cast<int>(model_.adaptation_shift);
    for (int part = 0; part < kSecondParts; ++part) {
      const Ints change = (second_[part] * error + (1 << (shift - 1))) >> shift;
      current_[part] = clamp(current_[part] + change, -kWeightLimit, kWeightLimit);
    }
  }

 private:
  static constexpr int kFirstParts = kFirstUnits / kLanes, kSecondParts = kSecondUnits / kLanes;
  // Independent sums that hide the latency of a dot product, where registers allow.
  static constexpr int kFirstChains = kLanes == 16 ? 4 : 1, kSecondChains = kLanes / 4;
  static constexpr int kWeightLimit = (1 << 23) - 1;  // its top 16 bits are what multiplies

  // Where pack_activations leaves a group of four units.
  static constexpr int packed_place(int group) {
    constexpr int quads = kLanes / 4;
    return group / kLanes * kLanes + group % quads * 4 + group % kLanes / quads;
  }

  // Which of the four places under its parent a decision takes its weights from.
  static int corner_of(Decision decision, Place place) {
    return is_signed(decision) ? (place.y & 1) * 2 + (place.x & 1) : 0;
  }

  [[gnu::always_inline]] static auto first_weights(const Network& network, int corner, int group) {
    const int parent = group - kFirstParentGroup;
    const int first = corner ? kChromaGroups + (corner - 1) * kParentGroups : kFirstParentGroup;
    return network.first[parent >= 0 && parent < kParentGroups ? first + parent : group];
  }

  // A bit for each group before which the 16-bit sums must be widened, and one that marks it done.
  template <Decision decision, bool chroma>
  [[gnu::noinline]] std::uint64_t plan_widening(const ModelInputs& inputs, const Band& band,
                                                Place place) const {
    const Network& network = model_.networks[network_index(band, decision)];
    std::uint64_t plan = std::uint64_t{1} << kChromaGroups;
    Headroom<kFirstParts> headroom;
    inputs.visit<decision, chroma>(band, place, [&](int group, Ints) __attribute__((noinline)) {
      const auto* weights = first_weights(network, corner_of(decision, place), group);
      if (headroom.admit(weights)) return;
      plan |= std::uint64_t{1} << group;
      (headroom = {}).admit(weights);
    });
    return plan;
  }

  template <Decision decision, bool chroma>
  [[gnu::noinline]] std::uint32_t run(const ModelInputs& inputs, const Band& band, Place place) {
    const int index = network_index(band, decision), corner = corner_of(decision, place);
    const Network& network = model_.networks[index];
    std::uint64_t& known = widenings_[band.index][decision][corner];
    if (kNarrowSums && !known) known = plan_widening<decision, chroma>(inputs, band, place);
    const auto widening = static_cast<std::uint32_t>(known);

#if defined(SSC_NEON)
    const Network* base = &network;
    asm("" : "+r"(base));  // or GCC takes two additions to find each group's weights
    FirstLayer layer(*base);
    inputs.visit<decision, chroma>(band, place,
                                   [&](int group, Ints bytes) __attribute__((always_inline)) {
                                     if (kNarrowSums && widening >> group & 1) [[unlikely]]
                                       layer.widen();
                                     layer.add(bytes, first_weights(*base, corner, group));
                                   });
    if constexpr (kNarrowSums) layer.widen();
    return look_up(run_later_layers(*base, layer.sums, current_ = last_[index], second_));
#else
    Ints sums[kFirstChains][kFirstParts] = {};
    Words pairs[kFirstParts] = {};
#pragma GCC unroll 16
    for (int part = 0; part < kFirstParts; ++part) {
      sums[0][part] = load<Ints>(network.first_bias + part * kLanes);
    }
    const auto widen = [&]() __attribute__((always_inline)) {
#pragma GCC unroll 16
      for (int part = 0; part < kFirstParts; ++part) {
        sums[0][part] = add_pairs(sums[0][part], std::exchange(pairs[part], Words{}));
      }
    };
    inputs.visit<decision, chroma>(band, place,
                                   [&](int group, Ints bytes) __attribute__((always_inline)) {
                                     if (kNarrowSums && widening >> group & 1) [[unlikely]]
                                       widen();
                                     const auto* weights = first_weights(network, corner, group);
#pragma GCC unroll 16
                                     for (int part = 0; part < kFirstParts; ++part) {
                                       const Ints factors = load<Ints>(weights + part * kLanes);
                                       if constexpr (kNarrowSums) {
                                         pairs[part] = dot_pairs(pairs[part], bytes, factors);
                                       } else {
                                         Ints& sum = sums[group % kFirstChains][part];
                                         sum = dot_bytes(sum, bytes, factors);
                                       }
                                     }
                                   });
    if constexpr (kNarrowSums) widen();
    Ints units[std::max(kFirstParts, 4)] = {};
#pragma GCC unroll 16
    for (int part = 0; part < kFirstParts; ++part) {
      units[part] = add_chains<kFirstChains>([&](int chain) { return sums[chain][part]; }) >>
                    load<Ints>(network.first_shift + part * kLanes);
    }
#pragma GCC unroll 4
    for (int part = 0; part < kFirstParts; part += 4) {
      const Ints packed = pack_activations(units + part);
      std::memcpy(first_ + part / 4 * kLanes, &packed, sizeof packed);
    }
    asm("" ::: "memory");  // broadcasting from memory is cheaper than shuffling registers
    return finish(network, last_[index]);
#endif
  }

#if !defined(SSC_NEON)
  [[gnu::always_inline]] std::uint32_t finish(const Network& network, Ints* last) {
    Ints logits{};
#pragma GCC unroll 4
    for (int part = 0; part < kSecondParts; ++part) {
      Ints sums[kSecondChains] = {load<Ints>(network.second_bias + part * kLanes)};
#pragma GCC unroll 16
      for (int group = 0; group < kFirstUnits / 4; ++group) {
        Ints& sum = sums[group % kSecondChains];
        sum = dot_bytes(sum, splat(first_[packed_place(group)]),
                        load<Ints>(network.second[group] + part * kLanes));
      }
      const Ints sum = add_chains<kSecondChains>([&](int chain) { return sums[chain]; });
      second_[part] = clamp(sum >> load<Ints>(network.second_shift + part * kLanes), 0, 127);
      logits = dot_words(logits, second_[part], last[part] >> 8);
    }
    current_ = last;
    return look_up(logits);
  }
#endif

  [[gnu::always_inline]] std::uint32_t look_up(Ints logits) const {
    const int total = sum_lanes(logits);
    const std::ptrdiff_t place = (std::ptrdiff_t{total} >> 10) + kLogitLimit;
    if (std::size_t(place) >= 2 * kLogitLimit) [[unlikely]] {
      return model_.probabilities[total < 0 ? 0 : 2 * kLogitLimit - 1];
    }
    return model_.probabilities[place];
  }

  const ProbabilityModel& model_;
  std::vector<std::array<std::uint64_t[4], kDecisions>> widenings_;  // by band, decision and corner
  Ints last_[kNetworks][kSecondParts];
  Ints second_[kSecondParts] = {};
  Ints* current_ = nullptr;
  [[maybe_unused]] alignas(64) std::uint32_t first_[std::max(kFirstUnits / 4, kLanes)] = {};
};

}  // namespace
}  // namespace ssc
