// The CRC-32 of zlib and PNG.
#pragma once

#include "decoder/container/byte_reader.h"

namespace ssc {

bool has_checksum(Bytes data, std::uint32_t expected);

}  // namespace ssc
