// From interleaved samples to the float planes that planes_to_pixels turns back.
#pragma once

#include <array>

#include "decoder/pixels.h"

namespace ssc {

// Of red, green and blue on a scale of 0 to 255, and then a constant. Gray needs none.
using PlaneWeights = std::array<float, 4>;

template <Path>
void pixels_to_plane(const void* pixels, Layout layout, PlaneWeights weights, float* plane,
                     int threads);

}  // namespace ssc
