// The entropy model of the mask that keeps lossy alpha fully clear or opaque, for both directions.
#pragma once

#include <cstdint>
#include <vector>

#include "common/arithmetic.h"
#include "common/plane.h"

namespace ssc {

enum MaskValue : std::uint8_t { kUnmasked, kClear, kOpaque };

// Codes each value in the context of six neighbours. `coder` is an AdaptiveWriter, or an
// AdaptiveReader with a mask that is all kUnmasked, which it stays from where the bytes end.
template <class Coder>
void code_alpha_mask(Plane<std::uint8_t> mask, Coder& coder) {
  constexpr int kNeighbours[6][2] = {{0, -1}, {0, -2}, {-1, -1}, {-1, 0}, {-1, 1}, {-2, 0}};
  std::vector<AdaptiveBit> models(2 * 3 * 3 * 3 * 3 * 3 * 3);
  for (int y = 0; y < mask.height; ++y) {
    for (int x = 0; x < mask.width; ++x) {
      int context = 0;
      for (const auto& [down, across] : kNeighbours) {
        const bool inside = y + down >= 0 && x + across >= 0 && x + across < mask.width;
        context = 3 * context + (inside ? mask.row(y + down)[x + across] : 0);
      }
      std::uint8_t& value = mask.row(y)[x];
      const int masked = coder.code(models[2 * context], value != kUnmasked);
      const int opaque = masked > 0 ? coder.code(models[2 * context + 1], value == kOpaque) : 0;
      if (masked < 0 || opaque < 0) return;
      value = static_cast<std::uint8_t>(masked + opaque);
    }
  }
}

}  // namespace ssc
