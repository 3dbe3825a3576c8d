// One level of a two-dimensional wavelet transform, with whole-sample symmetric edges.
#pragma once

#include <cstdint>

#include "common/path.h"
#include "common/plane.h"

namespace ssc {

// `details` has the image's size and holds the three high bands in their usual corners; its
// low corner is not touched. Floats use CDF 9/7, integers the reversible 5/3.
template <class Sample>
struct Split {
  Plane<Sample> image, low, details;
};

template <Path>
void analyse_97(Split<float> split, int threads);
template <Path>
void synthesise_97(Split<float> split, int threads);
// The transpose of synthesise_97: takes a gradient from the image to the bands.
template <Path>
void pull_back_97(Split<float> split, int threads);
template <Path>
void analyse_53(Split<std::int32_t> split, int threads);
template <Path>
void synthesise_53(Split<std::int32_t> split, int threads);

}  // namespace ssc
