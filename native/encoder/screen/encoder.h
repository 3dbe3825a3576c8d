// Codes the screen layer's regions: exactly, or choosing each pixel by its bits and its error.
#pragma once

#include <vector>

#include "common/plane.h"
#include "decoder/job.h"
#include "decoder/screen/regions.h"

namespace ssc::screen {

// Pictures here are interleaved bytes, of the regions' size.
struct Source {
  const std::uint8_t* samples;
  const std::uint8_t* skipped;  // 1 for each pixel of the photo layer
  int channels;
  Regions regions;
};

// What a lossy pass may do. Costs are in bits.
struct Latitude {
  std::uint8_t* colours;  // each pixel's colour in the palette; then the one that it was given
  const std::uint8_t* tolerances;  // the most that any sample of a pixel may change
  Planes<const float> weights;     // of squared errors in Y, Cb and Cr
  float lambda;                    // bits per weighted error
  float palette_bonus;             // favours the palette's colour, which keeps repeats alike
  float shortcut_slack;            // the most that a shortcut may cost over the palette's colour
  float escape_cost;
  float worst_loss;  // the most weighted error that one pixel may have
};

// One stream for each region. A region gives up, with more than `limit` bytes, once it has as many.
std::vector<std::vector<std::uint8_t>> encode_regions(const Source& source,
                                                      const Latitude* latitude, std::size_t limit,
                                                      const Job& job);

}  // namespace ssc::screen
