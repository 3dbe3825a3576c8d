// The searches behind the screen layer's palette.
#pragma once

#include <span>

#include "decoder/job.h"
#include "encoder/screen/error.h"

namespace ssc::screen {

// The colours of a page; a palette is some of them.
struct Colours {
  std::span<const Pixel> pixels;
  const ErrorWeights* weights;
  const std::uint8_t* tolerances;
  int channels;
};

// Visits the colours in order. Each joins the nearest entry, if the error is at most its
// threshold, and else becomes an entry. `entries` gets the index of each colour's entry.
void found_palette(const Colours& colours, const float* thresholds, const Job& job,
                   std::int32_t* entries);

// Moves each colour to the entry with the least error + cost. A colour that is no entry has an
// infinite cost.
void assign_palette(const Colours& colours, const float* costs, const Job& job,
                    std::int32_t* entries);

}  // namespace ssc::screen
