// Chroma is coded along axes that suit the picture, and less what luma predicts of it.
#pragma once

#include <array>

#include "common/path.h"
#include "common/plane.h"

namespace ssc {

// For each new chroma plane, the factors on luma and on the two old ones.
using MixMatrix = std::array<std::array<float, 3>, 2>;

// As a frame header gives it, in 64ths.
struct ColourMix {
  static constexpr int kUnit = 64;
  int cosine = kUnit, sine = 0, blue_per_luma = 0, red_per_luma = 0;

  bool operator==(const ColourMix&) const = default;

  // From the coded planes to Cb and Cr.
  MixMatrix matrix() const {
    const auto part = [](int amount) { return static_cast<float>(amount) / kUnit; };
    return {{{part(blue_per_luma), part(cosine), part(-sine)},
             {part(red_per_luma), part(sine), part(cosine)}}};
  }
};

template <Path>
void mix_chroma(MixMatrix matrix, Planes<float> planes, int threads);

}  // namespace ssc
