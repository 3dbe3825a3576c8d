// SSIM over sliding windows, in double precision, a few rows at a time.
#pragma once

#include <array>

#include "common/path.h"

namespace ssc {

constexpr int kWindowSide = 11;

enum class SampleType { uint8, uint16, float32, float64 };

// One plane of two interleaved images: the weighted sum of the colour channels, plus `offset`.
// With 2 or 4 channels the last is alpha, and a pixel transparent in both images reads as black.
struct PlanePair {
  const void* x;
  const void* y;
  SampleType type;
  int height, width, channels;
  std::array<double, 3> weights;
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
  bool with_luminance;  // else the contrast-structure term alone
};

// One sum and one minimum per row of windows, and every score if `map` is not null.
struct WindowScores {
  double* row_sums;
  double* row_minima;
  double* map;
};

template <Path>
void score_windows(const PlanePair& pair, const WindowScoring& scoring, const WindowScores& scores,
                   int threads);

// The two planes, averaged over whole squares of side `factor`.
template <Path>
void pool_planes(const PlanePair& pair, int factor, double* x, double* y);

}  // namespace ssc
