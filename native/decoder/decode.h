// A whole file: from the container, through the payloads of colour and alpha, to pixels.
#pragma once

#include <functional>
#include <limits>
#include <vector>

#include "decoder/container/container.h"
#include "decoder/job.h"

namespace ssc {

// Beyond this every picture is one pixel.
constexpr int kMaxReduce = 25;

// Fills `pixels` with the colour channels of a classic or DCT payload.
using ForeignDecoder = std::function<void(Bytes payload, void* pixels)>;

// Spreads 0..white over the whole of the samples' type. Larger samples count as white.
template <class Sample>
void stretch(std::span<Sample> samples, std::uint32_t white) {
  constexpr std::uint32_t peak = std::numeric_limits<Sample>::max();
  std::vector<Sample> table(white + 1);
  for (std::uint32_t level = 0; level <= white; ++level) {
    table[level] = static_cast<Sample>((level * peak + white / 2) / white);
  }
  for (Sample& sample : samples) sample = table[std::min<std::uint32_t>(sample, white)];
}

void check_pixel_limit(const Header& header, std::uint64_t max_pixels);

// Decodes what read_payload gave into pixels of the reduced size.
void decode_payload(Bytes payload, const Header& header, const Job& job, void* pixels,
                    const ForeignDecoder& foreign = {});

}  // namespace ssc
