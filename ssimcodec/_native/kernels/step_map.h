// From the step map's coarse grid to a step at every position of a level.
#pragma once

#include <cstdint>

#include "kernels/path.h"
#include "kernels/plane.h"

namespace ssc {

constexpr int kStepLogs = 128;

// Bilinear interpolation to twice the size, with repeated edges, rounded once.
template <Path>
void double_map(Plane<const std::int32_t> source, Plane<std::int32_t> target);

// Applies a slope in twelfths to a map in 256ths of an octave; `table` has kStepLogs steps.
template <Path>
void follow_map(Plane<const std::int32_t> map, int slope, const float* table,
                Plane<std::uint8_t> logs, Plane<float> steps);

}  // namespace ssc
