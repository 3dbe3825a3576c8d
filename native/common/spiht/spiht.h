// What SPIHT works on in either direction: a region of a wavelet pyramid, and its model.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "common/path.h"
#include "common/plane.h"

namespace ssc {

enum Decision { kListed, kChild, kSign, kRefinement, kDescendants, kGrandDescendants };
constexpr int kDecisions = 6;
enum Pass { kListPass, kSetPass, kRefinementPass };
constexpr int kMaxPlanes = 30;

// A network reads its inputs as groups of four bytes; luma leaves out the last six.
constexpr int kLumaGroups = 26, kChromaGroups = 32;
// Signs and refinements weigh the parent's groups by where the child sits under it.
constexpr int kParentGroups = 3, kWeightGroups = kChromaGroups + 3 * kParentGroups;
constexpr int kFirstUnits = 32, kSecondUnits = 16;
constexpr int kMostSlices = 4;                 // a wide network has this many times the first units
constexpr int kNetworks = 2 * 3 * kDecisions;  // luma and chroma, by orientation, by decision
constexpr int kLogitLimit = 576;               // in 64ths

struct alignas(64) Network {
  std::int8_t first[kWeightGroups][kFirstUnits][4];
  std::int32_t first_bias[kFirstUnits], first_shift[kFirstUnits];
  std::int8_t second[kFirstUnits / 4][kSecondUnits][4];
  std::int32_t second_bias[kSecondUnits], second_shift[kSecondUnits];
  std::int32_t last[kSecondUnits];
};

// A file of probability weights is exactly this and its further slices, so it is used where it
// lies.
struct ProbabilityModel {
  Network networks[kNetworks];
  std::uint16_t probabilities[2 * kLogitLimit];
  std::int64_t adaptation_shift;
  std::int32_t guided;  // whether it reads the guides, in place of its least useful neighbours
  std::int32_t further_slices;

  // A further slice adds first units to a network: its `second` adds to the same sums.
  const Network& slice(int network, int index) const {
    if (index == 0) return networks[network];
    return reinterpret_cast<const Network*>(this + 1)[(index - 1) * kNetworks + network];
  }
};

struct BandSource {
  Plane<std::int32_t> values;  // read by an encoder; zero at first and filled by a decoder
  int shift = 0;               // the plane that holds this band's lowest bit
  // Both are absent in a reversible stream. They have the size of the level's low band.
  Plane<const std::uint8_t> log_steps;  // luma's, as the networks see them
  Scaled steps;                         // up to a factor that all bands share
};

// For each channel: the low band, then each level's three bands from the coarsest down.
struct Region {
  int channels, levels, planes;
  std::vector<BandSource> bands;
  const ProbabilityModel* model;  // raw bits without one
};

struct Stop {
  int plane, pass, level;
};

// Reconstruction points, in 32nds of the interval that is left open.
struct Rounding {
  int fraction_bits, first, later;
};

}  // namespace ssc
