// The learned probability of a decision: a small integer network for each kind.
#pragma once

#include <span>
#include <utility>

#include "common/narrow_sums.h"
#include "common/spiht/inputs.h"

#if defined(SSC_NEON)
#include "common/spiht/model_neon.h"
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
      : model_(model), sites_(bands.all().size()) {
    for (int index = 0; index < kNetworks; ++index) {
      std::memcpy(last_[index], model.networks[index].last, sizeof last_[index]);
    }
    for (const Band& band : bands.all()) {
      for (int decision = 0; decision < kDecisions; ++decision) {
        const int index = network_index(band, static_cast<Decision>(decision));
        Site& site = sites_[band.index][decision];
        site.last = last_[index];
        for (int slice = 0; slice <= model.further_slices; ++slice) {
          site.slices[slice].network = &model.slice(index, slice);
        }
      }
    }
  }
  Predictor(const Predictor&) = delete;

  template <Decision decision>
  std::uint32_t predict(const ModelInputs& inputs, const Band& band, const Place& place) {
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

  // A plain network is guided, has one slice, and needs its sums widened only before these groups.
  // Knowing that when compiling saves a quarter of the instructions.
  static constexpr std::uint32_t kPlainWidening =
      1u << kFirstParentGroup | 1u << kFirstSideGroup | 1u << kLumaGroups;

  // What one kind of decision in one band needs, found once.
  struct Slice {
    const Network* network;
    std::uint32_t widenings[4];  // by corner
  };
  struct Site {
    bool planned, plain;
    Ints* last;
    Slice slices[kMostSlices];
  };

  // Where pack_activations leaves a group of four units.
  static constexpr int packed_place(int group) {
    constexpr int quads = kLanes / 4;
    return group / kLanes * kLanes + group % quads * 4 + group % kLanes / quads;
  }

  // Which of the four places under its parent a decision takes its weights from.
  static int corner_of(Decision decision, const Place& place) {
    return is_signed(decision) ? (place.y & 1) * 2 + (place.x & 1) : 0;
  }

  [[gnu::always_inline]] static auto first_weights(const Network& network, int corner, int group) {
    const int parent = group - kFirstParentGroup;
    const int first = corner ? kChromaGroups + (corner - 1) * kParentGroups : kFirstParentGroup;
    return network.first[parent >= 0 && parent < kParentGroups ? first + parent : group];
  }

  template <Decision decision, bool chroma>
  [[gnu::noinline]] void plan(Site& site, const ModelInputs& inputs, const Band& band) const {
    std::array<int, kChromaGroups> groups;
    int count = 0;
    inputs.visit<decision, chroma>(band, {0, 0}, [&](int group, Ints) { groups[count++] = group; });
    plan(site, std::span(groups).first(count), is_signed(decision) ? 4 : 1);
  }

  [[gnu::noinline]] void plan(Site& site, std::span<const int> groups, int corners) const {
    site.planned = true;
    site.plain = model_.guided && !model_.further_slices;
    for (int index = 0; index <= model_.further_slices; ++index) {
      Slice& slice = site.slices[index];
      for (int corner = 0; corner < corners && kNarrowSums; ++corner) {
        std::uint32_t& widening = slice.widenings[corner] = site.plain ? kPlainWidening : 0;
        Headroom<kFirstParts> headroom;
        for (const int group : groups) {
          const auto* weights = first_weights(*slice.network, corner, group);
          if (!(widening >> group & 1) && headroom.admit(weights)) continue;
          widening |= 1u << group;
          (headroom = {}).admit(weights);
        }
        site.plain = site.plain && widening == kPlainWidening;
      }
    }
  }

  template <Decision decision, bool chroma>
  [[gnu::noinline]] std::uint32_t run(const ModelInputs& inputs, const Band& band,
                                      const Place& place) {
    Site& site = sites_[band.index][decision];
    const Network& network = *site.slices[0].network;
    Ints sums[kSecondParts], logits{};
    if (site.plain) [[likely]] {
      run_slice<decision, chroma, true>(network, kPlainWidening, inputs, band, place,
                                        network.second_bias, sums);
    } else {
      run_slices<decision, chroma>(site, inputs, band, place);
      std::memcpy(sums, carried_, sizeof sums);
    }
    Ints* last = current_ = site.last;
#pragma GCC unroll 4
    for (int part = 0; part < kSecondParts; ++part) {
      second_[part] = clamp(sums[part] >> load<Ints>(network.second_shift + part * kLanes), 0, 127);
#if defined(SSC_NEON)
      logits += second_[part] * (last[part] >> 8);
#else
      logits = dot_words(logits, second_[part], last[part] >> 8);
#endif
    }
    return look_up(logits);
  }

  // Any network. Its first decision in a band also finds out whether it is a plain one.
  template <Decision decision, bool chroma>
  [[gnu::noinline]] void run_slices(Site& site, const ModelInputs& inputs, const Band& band,
                                    const Place& place) {
    if (!site.planned) plan<decision, chroma>(site, inputs, band);
    const void* start = site.slices[0].network->second_bias;
    for (int index = 0; index <= model_.further_slices; ++index, start = carried_) {
      const Slice& slice = site.slices[index];
      run_slice<decision, chroma, false>(*slice.network,
                                         slice.widenings[corner_of(decision, place)], inputs, band,
                                         place, start, carried_);
    }
  }

  // Runs a slice's first units, and adds what they give the second ones to `start`. `widening` has
  // a bit for each group before which the 16-bit sums must be widened.
  template <Decision decision, bool chroma, bool plain>
  [[gnu::always_inline]] void run_slice(const Network& network, std::uint32_t widening,
                                        const ModelInputs& inputs, const Band& band,
                                        const Place& place, const void* start, Ints* second_sums) {
    const int corner = corner_of(decision, place);
#if defined(SSC_NEON)
    const Network* base = &network;
    asm("" : "+r"(base));  // or GCC takes two additions to find each group's weights
    FirstLayer layer(*base);
    inputs.visit<decision, chroma, plain>(
        band, place, [&](int group, Ints bytes) __attribute__((always_inline)) {
          if (kNarrowSums && widening >> group & 1) [[unlikely]]
            layer.widen();
          layer.add(bytes, first_weights(*base, corner, group));
        });
    if constexpr (kNarrowSums) layer.widen();
    run_second_layer(*base, layer.sums, start, second_sums);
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
    inputs.visit<decision, chroma, plain>(
        band, place, [&](int group, Ints bytes) __attribute__((always_inline)) {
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
    run_second_layer(network, sums, start, second_sums);
#endif
  }

#if !defined(SSC_NEON)
  [[gnu::always_inline]] void run_second_layer(const Network& network,
                                               const Ints (&sums)[kFirstChains][kFirstParts],
                                               const void* start, Ints* second_sums) {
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
#pragma GCC unroll 4
    for (int part = 0; part < kSecondParts; ++part) {
      Ints chains[kSecondChains] = {
          load<Ints>(static_cast<const char*>(start) + part * sizeof(Ints))};
#pragma GCC unroll 16
      for (int group = 0; group < kFirstUnits / 4; ++group) {
        Ints& sum = chains[group % kSecondChains];
        sum = dot_bytes(sum, splat(first_[packed_place(group)]),
                        load<Ints>(network.second[group] + part * kLanes));
      }
      second_sums[part] = add_chains<kSecondChains>([&](int chain) { return chains[chain]; });
    }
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
  std::vector<std::array<Site, kDecisions>> sites_;
  Ints last_[kNetworks][kSecondParts];
  Ints carried_[kSecondParts] = {}, second_[kSecondParts] = {};
  Ints* current_ = nullptr;
  [[maybe_unused]] alignas(64) std::uint32_t first_[std::max(kFirstUnits / 4, kLanes)] = {};
};

}  // namespace
}  // namespace ssc
