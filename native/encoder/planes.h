// From interleaved samples to the float planes that planes_to_pixels turns back.
#pragma once

#include "decoder/pixels.h"

namespace ssc {

template <Path>
void pixels_to_plane(const void* pixels, Layout layout, int channel, float* plane, int threads);

}  // namespace ssc
