// Where a file's bits went: decodes a lossy payload, and charges each decision to its coefficient.
#pragma once

#include "common/spiht/spiht.h"
#include "decoder/container/byte_reader.h"

namespace ssc {

// Adds -log2 of each decision's probability to `bits`, which is laid out like the array at
// `values` that the region's bands lie in. A decision on a set is charged to its root.
template <Path>
void meter_region(const Region& region, Bytes stream, const std::int32_t* values, float* bits);

// Fills `bits`, which must be zero, and `steps` with luma's steps at `level`. Returns the size of
// the frame header.
std::size_t meter_lossy(Bytes payload, int model, Planes<float> bits, int level,
                        Plane<float> steps);

}  // namespace ssc
