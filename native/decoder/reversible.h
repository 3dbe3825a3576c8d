// The reversible payload: an integer colour transform and the 5/3 wavelet. Whole, it is lossless.
#pragma once

#include "decoder/container/byte_reader.h"
#include "decoder/job.h"
#include "decoder/pixels.h"

namespace ssc {

// What a sample of zero in the planes stands for, and so what an empty payload shows.
enum class Origin { mid_gray, opaque };

// Decodes any prefix of a payload. `pixels` has the reduced size.
void decode_reversible(Bytes payload, const Layout& layout, Origin origin, int model,
                       const Job& job, void* pixels);

// The bit plane at which a band enters the stream: about log2 of its weight in the picture, so
// that a cut stream is a good lossy one. `mixed` says that the colour transform is used.
int reversible_shift(bool mixed, int channel, int level, int orientation);

}  // namespace ssc
