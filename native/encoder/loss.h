// The encoder's loss at one scale: SSIM under Gaussian windows with reflected borders, plus MSE.
#pragma once

#include <array>

#include "common/path.h"
#include "common/plane.h"

namespace ssc {

struct LossTerm {
  float ssim_weight, mse_weight;
  Plane<const float> emphasis;  // a weight for each window and pixel; may be absent
};

// Writes the gradient with respect to `decoded`, adds `coarser` (the next scale's, if present)
// to it, and leaves each row's loss in `row_losses`. Without a `gradient`, it only does that.
// With `sparse`, only the windows on even rows and columns are taken, each for four. They are wide
// enough to cover the pixels evenly, and it is less than half the work.
template <Path>
void loss_gradient(Plane<const float> original, Plane<const float> decoded, LossTerm term,
                   Plane<const float> coarser, Plane<float> gradient, double* row_losses,
                   bool sparse, int threads);

// How strongly SSIM's windows weigh a change to `decoded` in their contrast, and in their mean.
// A poor window curves less, in proportion to its score.
template <Path>
void ssim_curvature(Plane<const float> original, Plane<const float> decoded,
                    Plane<const float> emphasis, Plane<float> contrast, Plane<float> mean,
                    int threads);

using Taps = std::array<float, 4>;

// Halves each side: sample i is made of samples 2i - 1 to 2i + 2.
template <Path>
void halve(Plane<const float> source, Plane<float> target, Taps down, Taps across, int threads);

}  // namespace ssc
