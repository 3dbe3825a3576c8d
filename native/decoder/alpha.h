// The alpha stream: exact, or lossy with a mask of the pixels that are fully clear or opaque.
#pragma once

#include "decoder/container/container.h"
#include "decoder/job.h"

namespace ssc {

// Decodes any prefix of the stream into one channel of the reduced size.
void decode_alpha(Bytes stream, const Header& header, const Job& job, void* samples);

}  // namespace ssc
