// Which pixels belong to the photo layer: a grid of uneven cells, coded alike in both directions.
#pragma once

#include <cstdint>
#include <span>

#include "common/arithmetic.h"
#include "common/plane.h"

namespace ssc::screen {

// `coder` is an AdaptiveWriter or an AdaptiveReader; a bit past the end of the bytes is zero.

// Codes which rows, or columns, start a cell. The first always does. Returns the number of cells.
template <class Coder>
int code_cuts(std::span<std::uint8_t> starts, Coder& coder) {
  AdaptiveBit models[16];  // by place, because most cuts lie on the encoder's grid of blocks
  int cells = starts[0] = 1;
  for (std::size_t at = 1; at < starts.size(); ++at) {
    cells += starts[at] = coder.code(models[at % 16], starts[at]) > 0;
  }
  return cells;
}

template <class Coder>
void code_cells(Plane<std::uint8_t> cells, Coder& coder) {
  AdaptiveBit models[8];
  for (int y = 0; y < cells.height; ++y) {
    std::uint8_t* row = cells.row(y);
    for (int x = 0; x < cells.width; ++x) {
      const int left = x ? row[x - 1] : 0, up = y ? cells.row(y - 1)[x] : 0;
      const int corner = x && y ? cells.row(y - 1)[x - 1] : 0;
      row[x] = coder.code(models[left + 2 * up + 4 * corner], row[x]) > 0;
    }
  }
}

}  // namespace ssc::screen
