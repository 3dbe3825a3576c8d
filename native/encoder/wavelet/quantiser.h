// One band's quantised values: plain quantisation, statistics for the rate model, and RDOQ.
#pragma once

#include <cstdint>
#include <span>

#include "common/path.h"
#include "common/pyramid.h"

namespace ssc {

// Rounds magnitudes up from 1 - `rounding`. Given `before`, the steps that `values` were made
// for, it keeps those whose meaning has hardly moved.
template <Path>
void quantise(Plane<const float> exact, Scaled steps, float rounding, Scaled before,
              Plane<std::int32_t> values, int threads);

constexpr int kContexts = 28, kSymbols = 40;

struct BandModel {
  int across, down;  // weights of the nearest neighbours
  int table;         // the one of kContexts × kSymbols counts that it adds to
};

// Gives each value a context from all its neighbours, and counts the pairs. `models` has each band
// of each channel. A byte of `contexts` also holds what RDOQ must know of the value as a neighbour.
template <Path>
void count_symbols(Planes<const std::int32_t> values, const Pyramid& pyramid,
                   std::span<const BandModel> models, Planes<std::uint8_t> contexts,
                   std::int64_t* counts, int threads);

// How many steps a target may stray from the exact value. It grows with the squared steps that one
// bit is worth there.
struct Reach {
  float least, per_lambda, most;
};

struct RdoqBand {
  Plane<const float> exact, gradient;
  Scaled steps, curvature;                  // an infinite curvature holds a value where it is
  const float *row_energy, *column_energy;  // basis functions fold over at the borders
  Plane<const std::uint8_t> contexts;
  const float* costs;   // bits, kContexts × kSymbols
  float sign_pulls[5];  // bits saved by agreeing with those 1 and 2 across, 1 and 2 down, diagonal
  float lambda;         // loss per bit
  Reach reach;
  float lots[2];  // `seed` gives each value a lot from 0 to 1; those in this range may change
  std::uint32_t seed;
};

// Takes a Newton step on each value, trading the loss against its cost in bits.
template <Path>
void rdoq(RdoqBand band, Plane<std::int32_t> values, int threads);

}  // namespace ssc
