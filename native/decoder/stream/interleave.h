// Takes apart streams that were interleaved so that any prefix holds a like share of each.
#pragma once

#include <vector>

#include "decoder/container/byte_reader.h"

namespace ssc {

using Streams = std::vector<std::vector<std::uint8_t>>;

// Reads one round, and appends to each stream what is there of its next segment.
void read_round(ByteReader& reader, Streams& streams);

// Two streams that share one round; all bytes after it belong to the second.
Streams split_pair(Bytes data);

}  // namespace ssc
