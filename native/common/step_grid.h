// The entropy model of the step map's grid, for both directions.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstdlib>

#include "common/arithmetic.h"
#include "common/plane.h"

namespace ssc {

constexpr int kNeutralGridLevel = 16, kLargestGridLevel = 63;

// Codes each level as answers to "is it above this?", walking out from its neighbours' blend.
// `coder` is an AdaptiveWriter or an AdaptiveReader.
template <class Coder>
void code_step_grid(Plane<std::uint8_t> levels, Coder& coder) {
  AdaptiveBit models[3][24];
  for (int y = 0; y < levels.height; ++y) {
    std::uint8_t* row = levels.row(y);
    for (int x = 0; x < levels.width; ++x) {
      const int up = y ? levels.row(y - 1)[x] : x ? row[x - 1] : kNeutralGridLevel;
      const int left = x ? row[x - 1] : up;
      const int corner = x && y ? levels.row(y - 1)[x - 1] : up;
      const int ahead = y && x + 1 < levels.width ? levels.row(y - 1)[x + 1] : up;
      const int eighths = 5 * left + 3 * up + ahead - corner;
      const int spread = std::abs(left - corner) + std::abs(up - corner) + std::abs(up - ahead);
      AdaptiveBit* model = models[spread == 0 ? 0 : spread <= 2 ? 1 : 2];
      int low = 0, high = kLargestGridLevel;
      int level = std::clamp(eighths >> 3, 0, kLargestGridLevel - 1);
      while (low < high) {
        const int distance = std::clamp((8 * level + 4 - eighths) >> 1, -6, 5) + 6;
        const bool first = low == 0 && high == kLargestGridLevel;
        const int above = coder.code(model[distance + (first ? 0 : 12)], row[x] > level);
        if (above < 0) low = high = std::clamp((eighths + 4) >> 3, 0, kLargestGridLevel);
        if (above > 0) low = ++level;
        if (above == 0) high = level--;
      }
      row[x] = static_cast<std::uint8_t>(low);
    }
  }
}

}  // namespace ssc
