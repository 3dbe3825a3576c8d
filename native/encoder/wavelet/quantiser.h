// One band's quantised values: plain quantisation, statistics for the rate model, and RDOQ.
#pragma once

#include <cstdint>

#include "common/path.h"
#include "common/plane.h"

namespace ssc {

// Rounds magnitudes up from 1 - `rounding`. Given `before`, the steps that `values` were made
// for, it keeps those whose meaning has hardly moved.
template <Path>
void quantise(Plane<const float> exact, Scaled steps, float rounding, Scaled before,
              Plane<std::int32_t> values, int threads);

// Values clipped to a signed byte, as the neighbourhoods below read them.
template <Path>
void summarise(Plane<const std::int32_t> values, Plane<std::int8_t> sizes, int threads);

constexpr int kContexts = 32, kSymbols = 40;

struct Neighbourhood {
  Plane<const std::int8_t> own, parent, child, beside[4];  // any but `own` may be absent
  int across, down;                                        // weights of the nearest neighbours
};

// Gives each value a context from all its neighbours, and counts kContexts × kSymbols pairs.
template <Path>
void count_symbols(Plane<const std::int32_t> values, Neighbourhood around,
                   Plane<std::uint8_t> contexts, std::int64_t* counts, int threads);

struct RdoqBand {
  Plane<const float> exact, gradient;
  Scaled steps, curvature;
  const float *row_energy, *column_energy;  // basis functions fold over at the borders
  Plane<const std::int8_t> sizes;
  Plane<const std::uint8_t> contexts;
  const float* costs;   // bits, kContexts × kSymbols
  float sign_pulls[5];  // bits saved by agreeing with those 1 and 2 across, 1 and 2 down, diagonal
  float lambda, reach;  // loss per bit; how many steps a target may stray from the exact value
  float lots[2];        // `seed` gives each value a lot from 0 to 1; those in this range may change
  std::uint32_t seed;
};

// Takes a Newton step on each value, trading the loss against its cost in bits.
template <Path>
void rdoq(RdoqBand band, Plane<std::int32_t> values, int threads);

}  // namespace ssc
