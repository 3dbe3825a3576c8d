// A whole file: from the container, through the payloads of colour and alpha, to pixels.
#pragma once

#include <functional>

#include "decoder/container/container.h"
#include "decoder/job.h"

namespace ssc {

// Beyond this every picture is one pixel.
constexpr int kMaxReduce = 25;

// Fills `pixels` with the colour channels of a classic or DCT payload.
using ForeignDecoder = std::function<void(Bytes payload, void* pixels)>;

void check_pixel_limit(const Header& header, std::uint64_t max_pixels);

// Decodes what read_payload gave into pixels of the reduced size.
void decode_payload(Bytes payload, const Header& header, const Job& job, void* pixels,
                    const ForeignDecoder& foreign = {});

}  // namespace ssc
