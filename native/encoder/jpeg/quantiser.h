// Choosing a JPEG component's values: the DCT, Newton's step, the trellis and the DC path.
#pragma once

#include <span>

#include "common/path.h"
#include "common/plane.h"
#include "encoder/jpeg/grid.h"

namespace ssc::jpeg {

// The orthonormal DCT of each block. The last row and column repeat to fill the blocks.
template <Path>
void transform(Plane<const float> plane, Grid<std::int16_t> coefficients, int threads);

// An error e in a coefficient costs e² × the sum over terms of weight × energy.
struct Costs {
  const float* weights;   // `terms` for each block
  const float* energies;  // kSize for each term
  int terms;
};

struct Component {
  Grid<std::int16_t> values;
  std::int16_t* aims;  // what each value should stand for, in sixteenths
  const float* steps;  // kSize
  Costs costs;
  const bool* free;  // for each block, whether it may change
};

// Moves the aims `pace` of the way to where the gradient and the costs put the least loss, but no
// further from the exact coefficients than a block's reach, in steps.
template <Path>
void move_aims(const Component& component, Plane<const float> gradient, const std::int16_t* exact,
               const float* reaches, float pace, int threads);

// The AC values with the least cost / price + bits. `bits` has each symbol's, extra bits included.
// An empty block is free, as it nearly is in a progressive scan.
template <Path>
void choose_ac(const Component& component, const float* bits, float price, int threads);

// The DC values, in coding order, with the least costs × (value - aim)² + bits of differences.
// A block that is not free keeps its value.
struct DcPath {
  std::span<std::int16_t> values;
  const float *aims, *costs;
  const bool* free;
  const float* bits;  // for each size
};

template <Path>
void choose_dc(const DcPath& path);

}  // namespace ssc::jpeg
