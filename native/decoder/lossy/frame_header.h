// What precedes the stream in a lossy payload: the steps and the filter's settings.
#pragma once

#include <optional>

#include "decoder/container/byte_reader.h"
#include "decoder/filter/restoration.h"
#include "decoder/lossy/colour_mix.h"
#include "decoder/lossy/steps.h"
#include "decoder/models.h"

namespace ssc {

constexpr int kSmallestBase = -16 * kBaseOctave, kLargestBase = 16 * kBaseOctave - 1;

struct FrameHeader {
  int base;           // the base step, in 256ths of an octave
  Coefficients kind;  // which probabilities code the stream
  FilterSettings filter;
  ColourMix mix;
  StepSettings steps;
  Image<std::uint8_t> grid;
};

// Nothing if the payload is cut before the grid.
std::optional<FrameHeader> read_frame_header(ByteReader& reader, const Pyramid& pyramid,
                                             int channels, int model);

}  // namespace ssc
