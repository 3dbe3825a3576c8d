// How the screen layer's encoder measures the error of one colour standing for another.
#pragma once

#include <array>

#include "decoder/screen/context/neighbours.h"

namespace ssc::screen {

// The bits that a squared error of one is worth in Y, Cb and Cr.
using ErrorWeights = std::array<float, 3>;

// Whether no sample differs by more than the tolerance.
inline bool within(Pixel a, Pixel b, int tolerance) {
  return std::abs(sample(a, 0) - sample(b, 0)) <= tolerance &&
         std::abs(sample(a, 1) - sample(b, 1)) <= tolerance &&
         std::abs(sample(a, 2) - sample(b, 2)) <= tolerance;
}

inline float weighted_error(Pixel a, Pixel b, const ErrorWeights& weights, int channels) {
  const auto difference = [&](int channel) {
    return static_cast<float>(sample(a, channel) - sample(b, channel));
  };
  const float green = difference(0), red = difference(1), blue = difference(2);
  if (channels == 1) return weights[0] * green * green;
  const float luma = 0.299f * red + 0.587f * green + 0.114f * blue;
  const float cb = 0.564f * (blue - luma), cr = 0.713f * (red - luma);
  return weights[0] * luma * luma + weights[1] * cb * cb + weights[2] * cr * cr;
}

}  // namespace ssc::screen
