// Quantising 8×8 DCT blocks, and turning their levels back into samples.
#pragma once

#include <cstddef>
#include <cstdint>

#include "common/path.h"

namespace ssc {

constexpr int kBlockSide = 8;
constexpr int kBlockSize = kBlockSide * kBlockSide;

// The blocks of one plane in raster order, each with its coefficients in zigzag order.
template <class Step>
struct BlockGrid {
  int rows, columns;
  const std::uint8_t* classes;  // one per block
  const Step* steps;            // kBlockSize per class

  std::ptrdiff_t at(int row, int column) const { return std::ptrdiff_t{row} * columns + column; }
  const Step* steps_of(std::ptrdiff_t block) const { return steps + classes[block] * kBlockSize; }
};

// An AC magnitude, in steps, has `offset` added and is rounded down; DC goes to the nearest level.
template <Path>
void quantise_blocks(const BlockGrid<float>& grid, const float* coefficients, float offset,
                     std::int32_t* levels, int threads);

// Each block becomes side × side samples: the sum of level × step × pattern, in zigzag order.
struct BlockCanvas {
  const float* patterns;  // kBlockSize × side × side
  int side;
  float* samples;
  int height, width;  // blocks that overhang are cut
};

template <Path>
void synthesise_blocks(const BlockGrid<float>& grid, const std::int32_t* levels,
                       const BlockCanvas& canvas, int threads);

}  // namespace ssc
