// The encoder's loss at one scale: SSIM under Gaussian windows with reflected borders, plus MSE.
#pragma once

#include "kernels/path.h"
#include "kernels/plane.h"

namespace ssc {

struct LossTerm {
  float ssim_weight, mse_weight;
  float convexity;              // a window's loss is d + convexity × d² / 2, with d = 1 - SSIM
  Plane<const float> emphasis;  // a weight for each window and pixel; may be absent
};

// Writes the gradient with respect to `decoded`, adds `coarser` (the next scale's, if present)
// to it, and leaves each row's loss in `row_losses`.
template <Path>
void loss_gradient(Plane<const float> original, Plane<const float> decoded, LossTerm term,
                   Plane<const float> coarser, Plane<float> gradient, double* row_losses,
                   int threads);

// How strongly SSIM's windows weigh squared error in their contrast, and in their mean.
template <Path>
void ssim_curvature(Plane<const float> original, Plane<const float> emphasis,
                    Plane<float> contrast, Plane<float> mean, int threads);

// Halves each side, by 2×2 means or, if `smooth`, by the taps 1 3 3 1.
template <Path>
void halve(Plane<const float> source, Plane<float> target, bool smooth, int threads);

}  // namespace ssc
