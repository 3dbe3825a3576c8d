// The loops that give every position of a level its step, and multiply values by it.
#pragma once

#include <cstdint>

#include "common/path.h"
#include "common/plane.h"

namespace ssc {

constexpr int kStepLogs = 128;

// Bilinear interpolation to twice the size, with repeated edges, rounded once.
template <Path>
void double_map(Plane<const std::int32_t> source, Plane<std::int32_t> target);

// Applies a slope in twelfths to a map in 256ths of an octave; `table` has kStepLogs steps.
template <Path>
void map_to_steps(Plane<const std::int32_t> map, int slope, const float* table,
                  Plane<std::uint8_t> logs, Plane<float> steps);

template <Path>
void dequantise(Plane<const std::int32_t> values, Scaled steps, Plane<float> out, int threads);

}  // namespace ssc
