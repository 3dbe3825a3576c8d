// SSIM and variances over sliding windows, a few rows at a time.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "common/path.h"

namespace ssc {

constexpr int kWindowSide = 11;

enum class SampleType { uint8, uint16, float32, float64 };

// Interleaved samples. With 2 or 4 channels the last is alpha.
struct SampleLayout {
  SampleType type;
  int height, width, channels;
};

using ChannelWeights = std::array<double, 3>;

// One plane of two images: the weighted sum of the colour channels, plus `offset`.
// A pixel that is transparent in both images reads as black.
struct PlanePair : SampleLayout {
  const void* x;
  const void* y;
  ChannelWeights weights;
  double offset;
};

// A symmetric window of 1 to kWindowSide taps along one axis.
struct WindowTaps {
  const double* weights;
  int count;
};

struct WindowScoring {
  WindowTaps down, across;
  double c1, c2;
  bool with_luminance;                              // else the contrast-structure term alone
  std::span<const std::uint8_t* const> weightings;  // each has a weight for every window
};

// One minimum and one sum per row of windows, then as many sums under each weighting; and every
// score if `map` is not null.
struct WindowScores {
  double* row_sums;
  double* row_minima;
  double* map;
};

template <Path>
void score_windows(const PlanePair& pair, const WindowScoring& scoring, const WindowScores& scores,
                   int threads);

// The two planes, averaged over whole blocks of `down` x `across` pixels.
template <Path>
void pool_planes(const PlanePair& pair, int down, int across, double* x, double* y, int threads);

// Y, Cb and Cr of one image, on the scale of 0 to 255. Transparent pixels read as black.
struct ColourPlanes : SampleLayout {
  const void* samples;
  std::array<ChannelWeights, 3> weights;
};

// The variance of Y in each window, and the sum of those of Cb and Cr, to within about 0.01.
// Gray leaves `chroma` as it is.
template <Path>
void window_variances(const ColourPlanes& image, const WindowTaps& down, const WindowTaps& across,
                      float* luma, float* chroma, int threads);

}  // namespace ssc
