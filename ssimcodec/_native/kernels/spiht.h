// SPIHT over one region of a wavelet pyramid, a bit plane per call, in either direction.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "kernels/path.h"
#include "kernels/plane.h"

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
constexpr int kNetworks = 2 * 3 * kDecisions;  // luma and chroma, by orientation, by decision
constexpr int kLogitLimit = 576;               // in 64ths

struct alignas(64) Network {
  std::int8_t first[kWeightGroups][kFirstUnits][4];
  std::int32_t first_bias[kFirstUnits], first_shift[kFirstUnits];
  std::int8_t second[kFirstUnits / 4][kSecondUnits][4];
  std::int32_t second_bias[kSecondUnits], second_shift[kSecondUnits];
  std::int32_t last[kSecondUnits];
};

struct ProbabilityModel {
  Network networks[kNetworks];
  std::uint16_t probabilities[2 * kLogitLimit];
  int adaptation_shift;
};

struct BandSource {
  Plane<std::int32_t> values;       // read by an encoder; zero at first and filled by a decoder
  Plane<const std::uint8_t> steps;  // the step map as the model sees it; may be absent
  int shift = 0;                    // the plane that holds this band's lowest bit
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

// One decision and the inputs it was predicted from, for training.
struct Example {
  std::uint8_t inputs[4 * kChromaGroups];
  std::uint8_t network, bit;
};

class SpihtEncoder {
 public:
  virtual ~SpihtEncoder() = default;
  // Codes the next plane, giving up at `limit` bytes; returns the size so far. After giving up,
  // the last bytes could spell decisions never made: keep the limit well past what is used.
  virtual std::size_t code_plane(std::size_t limit) = 0;
  virtual std::vector<std::uint8_t> finish() = 0;
};

class SpihtDecoder {
 public:
  virtual ~SpihtDecoder() = default;
  // False once the planes or the bytes have run out.
  virtual bool decode_plane() = 0;
  virtual Stop finish(Rounding rounding) = 0;
};

template <Path>
std::unique_ptr<SpihtEncoder> make_spiht_encoder(const Region& region);

template <Path>
std::unique_ptr<SpihtDecoder> make_spiht_decoder(const Region& region, const std::uint8_t* data,
                                                 std::size_t size);

// Keeps each decision with the chance given for its network.
template <Path>
std::vector<Example> trace_spiht(const Region& region, const float* chances, std::uint32_t seed);

}  // namespace ssc
