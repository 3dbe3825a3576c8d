#include "encoder/dct/blocks.h"

#include <algorithm>
#include <cmath>

#include "common/parallel.h"

namespace ssc {

namespace {

void quantise_block(const float* coefficients, const float* steps, float offset,
                    std::int32_t* levels) {
  constexpr float kMostLevel = 1 << 30;
  for (int k = 0; k < kBlockSize; ++k) {
    const float raised = std::abs(coefficients[k]) / steps[k] + (k ? offset : 0.5f);
    const float magnitude = raised < kMostLevel ? raised : kMostLevel;
    levels[k] = static_cast<std::int32_t>(std::copysign(magnitude, coefficients[k]));
  }
}

template <int Side>
void synthesise_row(const BlockGrid<float>& grid, const std::int32_t* levels,
                    const BlockCanvas& canvas, int row) {
  const int height = std::min(Side, canvas.height - row * Side);
  for (int column = 0; column < grid.columns; ++column) {
    const std::ptrdiff_t block = grid.at(row, column);
    const std::int32_t* own = levels + block * kBlockSize;
    const float* steps = grid.steps_of(block);
    float sum[Side * Side] = {};
    for (int k = 0; k < kBlockSize; ++k) {
      if (own[k] == 0) continue;
      const float value = static_cast<float>(own[k]) * steps[k];
      const float* pattern = canvas.patterns + k * Side * Side;
      for (int i = 0; i < Side * Side; ++i) sum[i] += value * pattern[i];
    }
    const int width = std::min(Side, canvas.width - column * Side);
    float* out = canvas.samples + std::ptrdiff_t{row} * Side * canvas.width + column * Side;
    for (int y = 0; y < height; ++y, out += canvas.width) {
      if (width == Side) {
        std::copy_n(sum + y * Side, Side, out);  // a known length needs no call
      } else {
        std::copy_n(sum + y * Side, width, out);
      }
    }
  }
}

}  // namespace

template <>
void quantise_blocks<kPath>(const BlockGrid<float>& grid, const float* coefficients, float offset,
                            std::int32_t* levels, int threads) {
  parallel_rows(threads, grid.rows, grid.at(kBlockSize, 0), [&](int begin, int end) {
    for (std::ptrdiff_t block = grid.at(begin, 0); block < grid.at(end, 0); ++block) {
      quantise_block(coefficients + block * kBlockSize, grid.steps_of(block), offset,
                     levels + block * kBlockSize);
    }
  });
}

template <>
void synthesise_blocks<kPath>(const BlockGrid<float>& grid, const std::int32_t* levels,
                              const BlockCanvas& canvas, int threads) {
  const auto synthesise = canvas.side == 8   ? synthesise_row<8>
                          : canvas.side == 4 ? synthesise_row<4>
                          : canvas.side == 2 ? synthesise_row<2>
                                             : synthesise_row<1>;
  parallel_rows(threads, grid.rows, grid.at(kBlockSize, 0), [&](int begin, int end) {
    for (int row = begin; row < end; ++row) synthesise(grid, levels, canvas, row);
  });
}

}  // namespace ssc
