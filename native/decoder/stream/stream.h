// The embedded stream: a count of bit planes, then every region's bits, interleaved by plane.
#pragma once

#include "common/spiht/scheme.h"
#include "decoder/container/byte_reader.h"
#include "decoder/job.h"

namespace ssc {

// Where a whole stream ends.
constexpr Stop kEndOfStream{0, kRefinementPass, 1};

// Decodes any prefix of a stream into `values`, which must be zero. Returns where the median
// region stopped.
Stop decode_stream(Bytes data, const Scheme& scheme, Rounding rounding, Planes<std::int32_t> values,
                   const Job& job);

}  // namespace ssc
