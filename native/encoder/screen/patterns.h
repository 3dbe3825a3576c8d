// Which small patterns of a picture occur more than once: in text nearly all, in photographs few.
#pragma once

#include <cstdint>

#include "common/plane.h"
#include "decoder/job.h"

namespace ssc::screen {

enum Pattern : std::uint8_t { kFlat, kRepeated, kUnique };

// Marks each pixel with the kind of the square of `side` pixels that ends at it, moved inwards at
// the picture's edges. `samples` are interleaved, of the size of `kinds`. Squares are told apart by
// their hashes, so a few unique ones pass as repeated.
void classify_patterns(const std::uint8_t* samples, int channels, int side, const Job& job,
                       Plane<std::uint8_t> kinds);

}  // namespace ssc::screen
