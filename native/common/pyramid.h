// Where a wavelet pyramid keeps its bands, and how it is split into regions.
#pragma once

#include <vector>

#include "common/plane.h"

namespace ssc {

constexpr int kMaxLevels = 8;

enum Orientation { kLow, kHL, kLH, kHH };  // bit 0: high across; bit 1: high down

struct Rectangle {
  int top, left, bottom, right;

  int height() const { return bottom - top; }
  int width() const { return right - left; }
  template <class Sample>
  Plane<Sample> of(Plane<Sample> plane) const {
    return plane.part(top, left, height(), width());
  }
};

struct Subband {
  int level, orientation;
  Rectangle place;  // in the usual corner layout
};

struct Pyramid {
  int height, width, levels;

  // Splits until the low band is a few samples wide.
  static Pyramid for_size(int height, int width);

  // The low band, then HL, LH and HH of each level from the coarsest down.
  std::vector<Subband> bands() const;
  // Rectangles of about a megapixel, in raster order, whose trees are coded independently.
  std::vector<Rectangle> regions() const;
};

// The part of a band, or of a map at its level, that a region owns.
Rectangle owned_part(const Subband& band, const Rectangle& region);

}  // namespace ssc
