// The earlier places in the region that look most like this one. They only predict: a pixel is
// never copied without a decision that says so.
#pragma once

#include "decoder/screen/context/neighbours.h"

namespace ssc::screen {

// A template is made of strips of this many pixels. It reaches so far up, left and right.
constexpr int kStrip = 8, kTemplateRows = 6, kTemplateLeft = 11, kTemplateRight = 12;

// The sum of absolute differences, on bytes, which compilers turn into vector instructions.
inline int strip_distance(const Pixel* first, const Pixel* second) {
  const auto* a = reinterpret_cast<const std::uint8_t*>(first);
  const auto* b = reinterpret_cast<const std::uint8_t*>(second);
  int sum = 0;
  for (int i = 0; i < kStrip * 4; ++i) sum += std::abs(a[i] - b[i]);
  return sum;
}

// Whether the 32 nearest pixels equal those `offset` earlier.
inline bool same_surroundings(const Neighbours& near, int offset) {
  Pixel difference = 0;
  for (int up = 0; up < 4; ++up) {
    const Pixel* strip = near.here - up * near.width - (up ? 3 : kStrip);
    for (int i = 0; i < kStrip; ++i) difference |= strip[i] ^ strip[i - offset];
  }
  return difference == 0;
}

// How much 64 coded pixels differ from those `offset` earlier; the nearest count most.
inline int mismatch(const Neighbours& near, int offset) {
  const auto strip = [&](int up, int right) {
    const Pixel* start = near.here - up * near.width + right;
    return strip_distance(start, start - offset);
  };
  const int nearest =
      distance(near.w, near.at(0, -1 - offset)) + distance(near.n, near.at(1, -offset));
  return 32 * nearest + strip(0, -8) + strip(1, -3) + strip(2, -3) + strip(3, -3) + strip(4, -3) +
         strip(6, -3) + strip(1, -11) + strip(1, 5);
}

struct Match {
  static constexpr int kNone = 1 << 20;  // above any mismatch

  int offset = 1, mismatch = kNone;
  Pixel colour = kNoPixel;
};

// The best match, and the best that predicts another colour.
class Matches {
 public:
  static constexpr int kMostOffsets = 7;

  explicit Matches(const Neighbours& near) : near_(near) {}

  void consider(int offset) {
    for (int i = 0; i < count_; ++i) {
      if (tried_[i] == offset) return;
    }
    tried_[count_++] = offset;
    const Match match{offset, mismatch(near_, offset), near_.here[-offset]};
    if (match.mismatch < best.mismatch) {
      if (match.colour != best.colour) rival = best;
      best = match;
    } else if (match.mismatch < rival.mismatch && match.colour != best.colour) {
      rival = match;
    }
  }

  // 0 to 3: how far the best match's nearest neighbours are this pixel's.
  int agreement() const {
    const Neighbours there(near_.here - best.offset, near_.width);
    return (there.w == near_.w) + (there.n == near_.n) +
           (there.nw == near_.nw && there.ne == near_.ne);
  }

  Match best, rival;

 private:
  const Neighbours& near_;
  int tried_[kMostOffsets], count_ = 0;
};

}  // namespace ssc::screen
