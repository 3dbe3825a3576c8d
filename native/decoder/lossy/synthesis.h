// The inverse wavelet transform of one plane: CDF 9/7 for floats, the reversible 5/3 for integers.
#pragma once

#include <cstdint>

#include "common/pyramid.h"

namespace ssc {

// Rebuilds `image`, at 1/2^reduce of each side, from bands in the usual corner layout. Bands finer
// than that are not read, and need not be there. The two must not overlap.
template <class Sample>
void synthesise(Plane<const Sample> bands, const Pyramid& pyramid, int reduce, Plane<Sample> image,
                int threads);

}  // namespace ssc
