// The learned probability of a decision: which bytes it reads, and the integer network.
#pragma once

#include "kernels/spiht_traversal.h"

namespace ssc {
namespace {

constexpr bool is_signed(Decision decision) { return decision == kSign || decision == kRefinement; }
constexpr int kFirstParentGroup = 20;

inline int network_index(const Band& band, Decision decision) {
  const int orientation = band.orientation ? band.orientation - 1 : 2;
  return ((band.channel != 0) * 3 + orientation) * kDecisions + decision;
}

inline std::uint32_t group_of(int a, int b, int c, int d) { return a | b << 8 | c << 16 | d << 24; }

inline int signed_size(std::uint8_t code) { return (code ^ 0x40) - 0x40; }

// What `other`'s coefficient here predicts for this one, by how their neighbours agree.
inline int predict_across(const Band& band, const Band& other, int y, int x) {
  const std::uint8_t *own = band.signs + band.at(y, x), *theirs = other.signs + band.at(y, x);
  if (!*theirs) return 0;
  int product = 0, energy = 64;
  for (int row = -1; row <= 1; ++row) {
    for (int column = -1; column <= 1; ++column) {
      if (!row && !column) continue;
      const int value = signed_size(theirs[band.at(row, column)]);
      product += value * signed_size(own[band.at(row, column)]);
      energy += value * value;
    }
  }
  return std::clamp(2 * product * signed_size(*theirs) / energy, -63, 63);
}

// Every input is a byte from 0 to 127, and most groups are four neighbours in a row.
template <Decision decision, bool chroma>
[[gnu::always_inline]] inline void gather_inputs(const Band& band, Place place,
                                                 std::uint32_t* groups) {
  constexpr bool set = decision >= kDescendants;
  constexpr auto sizes = is_signed(decision) ? &Band::signs : &Band::state;
  const int y = place.y, x = place.x;
  // Signed sizes become offset binary; a refinement sees them as if its own sign were plus.
  const bool flipped = decision == kRefinement && band.signs[band.at(y, x)] & 0x40;
  const std::uint32_t mask = !is_signed(decision) ? 0 : flipped ? 0x3F3F3F3F : 0x40404040;
  const auto rows = [&](const Band& from, std::uint8_t* Band::*grid, int top, int left, int count) {
    const std::uint8_t* start = from.*grid + from.at(top, left);
#pragma GCC unroll 4
    for (int row = 0; row < count; ++row) {
      *groups++ = load<std::uint32_t>(start + row * from.stride) ^ mask;
    }
  };
  rows(band, sizes, y - 2, x - 1, 1);
  rows(band, sizes, y + 2, x - 2, 1);
  rows(band, sizes, y - 1, x - 3, 3);
  rows(band, sizes, y - 1, x + 1, 3);
  rows(*band.siblings[0], sizes, y - 1, x - 1, 3);
  rows(*band.siblings[1], sizes, y - 1, x - 1, 3);
  rows(*band.child, sizes, 2 * y - 1, 2 * x - 1, 4);
  if constexpr (set) {
    rows(*band.siblings[0], &Band::sets, y, x - 1, 1);
    rows(*band.siblings[1], &Band::sets, y, x - 1, 1);
    rows(band, &Band::sets, y - 1, x - 2, 3);
  } else {
    rows(band, sizes, y - 3, x - 1, 1);
    rows(band, sizes, y + 3, x - 2, 1);
    rows(*band.parent, sizes, y / 2 - 1, x / 2 - 1, kParentGroups);
  }

  int first = 64 * (place.found > 0), second = 15 * place.remaining;
  if constexpr (chroma && is_signed(decision)) {
    const int sign = flipped ? -1 : 1;
    first = 64 + sign * predict_across(band, *band.other_channels[0], y, x);
    second = 64 + sign * predict_across(band, *band.other_channels[1], y, x);
  }
  const int level = band.orientation ? band.level : 10, bit_plane = place.plane - band.shift;
  const int step = band.steps.data ? band.steps.row(y)[x] & 0x7F : 0;
  *groups++ = group_of(64 * (level == 1), 64 * (level == 2), 12 * level, 64 * (band.channel == 2));
  *groups++ = group_of(64 * (bit_plane == 0), 64 * (bit_plane == 1),
                       12 * std::clamp(bit_plane, 0, 10), step);
  *groups++ = group_of(64 * (y & 1), 64 * (x & 1), first, second);

  if constexpr (chroma && set) {
    rows(*band.other_channels[0], &Band::sets, y - 1, x - 1, 3);
    rows(*band.other_channels[1], &Band::sets, y, x - 1, 1);
    rows(*band.other_channels[0]->child, sizes, 2 * y, 2 * x - 1, 2);
  } else if constexpr (chroma) {
    rows(*band.other_channels[0], sizes, y - 1, x - 1, 3);
    rows(*band.other_channels[1], sizes, y - 1, x - 1, 3);
  }
}

// Runs the networks, and adapts their last layers to the region as it goes.
class Predictor {
 public:
  explicit Predictor(const ProbabilityModel& model) : model_(model) {
    for (int index = 0; index < kNetworks; ++index) {
      std::memcpy(last_[index], model.networks[index].last, sizeof last_[index]);
    }
  }

  template <Decision decision>
  std::uint32_t predict(const Band& band, Place place) {
    return band.channel ? run<decision, true>(band, place) : run<decision, false>(band, place);
  }

  // One step of gradient descent on the code length of the decision just predicted.
  void learn(int bit, std::uint32_t probability) {
    const int error = (bit << 16) - static_cast<int>(probability), shift = model_.adaptation_shift;
    for (int part = 0; part < kSecondParts; ++part) {
      const Ints change = (second_[part] * error + (1 << (shift - 1))) >> shift;
      current_[part] = clamp(current_[part] + change, -kWeightLimit, kWeightLimit);
    }
  }

 private:
  static constexpr int kFirstParts = kFirstUnits / kLanes, kSecondParts = kSecondUnits / kLanes;
  // Independent sums that hide the latency of a dot product, where registers allow.
  static constexpr int kFirstChains = kLanes == 16 ? 2 : 1, kSecondChains = kLanes / 4;
  static constexpr int kWeightLimit = 1 << 23;

  template <Decision decision, bool chroma>
  [[gnu::noinline]] std::uint32_t run(const Band& band, Place place) {
    const int index = network_index(band, decision);
    const Network& network = model_.networks[index];
    std::uint32_t groups[kChromaGroups];
    gather_inputs<decision, chroma>(band, place, groups);
    const int corner = is_signed(decision) ? (place.y & 1) * 2 + (place.x & 1) : 0;
    const int parent_start = corner ? kChromaGroups + (corner - 1) * kParentGroups : kFirstParentGroup;

    Ints sums[kFirstChains][kFirstParts] = {};
#pragma GCC unroll 16
    for (int part = 0; part < kFirstParts; ++part) {
      sums[0][part] = load<Ints>(network.first_bias + part * kLanes);
    }
#pragma GCC unroll 32
    for (int group = 0; group < (chroma ? kChromaGroups : kLumaGroups); ++group) {
      const int parent = group - kFirstParentGroup;
      const auto* weights =
          network.first[parent >= 0 && parent < kParentGroups ? parent_start + parent : group];
      const Ints inputs = splat(groups[group]);
#pragma GCC unroll 16
      for (int part = 0; part < kFirstParts; ++part) {
        Ints& sum = sums[group % kFirstChains][part];
        sum = dot_bytes(sum, inputs, load<Ints>(weights + part * kLanes));
      }
    }
#pragma GCC unroll 16
    for (int part = 0; part < kFirstParts; ++part) {
      const Ints sum = kFirstChains == 2 ? sums[0][part] + sums[kFirstChains - 1][part] : sums[0][part];
      store_bytes(first_ + part * kLanes,
                  clamp(sum >> load<Ints>(network.first_shift + part * kLanes), 0, 127));
    }
    asm("" ::: "memory");  // broadcasting from memory is cheaper than shuffling registers
    return finish(network, last_[index]);
  }

  [[gnu::always_inline]] std::uint32_t finish(const Network& network, Ints* last) {
    Ints logits{};
#pragma GCC unroll 4
    for (int part = 0; part < kSecondParts; ++part) {
      Ints sums[kSecondChains] = {load<Ints>(network.second_bias + part * kLanes)};
#pragma GCC unroll 16
      for (int group = 0; group < kFirstUnits / 4; ++group) {
        Ints& sum = sums[group % kSecondChains];
        sum = dot_bytes(sum, splat(load<std::uint32_t>(first_ + 4 * group)),
                        load<Ints>(network.second[group] + part * kLanes));
      }
      for (int chain = 1; chain < kSecondChains; ++chain) sums[0] += sums[chain];
      second_[part] = clamp(sums[0] >> load<Ints>(network.second_shift + part * kLanes), 0, 127);
      logits += (last[part] >> 8) * second_[part];
    }
    current_ = last;
    const int logit = std::clamp(sum_lanes(logits) >> 10, -kLogitLimit, kLogitLimit - 1);
    return model_.probabilities[logit + kLogitLimit];
  }

  const ProbabilityModel& model_;
  Ints last_[kNetworks][kSecondParts];
  Ints second_[kSecondParts] = {};
  Ints* current_ = nullptr;
  alignas(64) std::uint8_t first_[kFirstUnits] = {};
};

}  // namespace
}  // namespace ssc
