// The Huffman symbols of a sequential JPEG scan (ITU-T T.81, annex F), counted or written.
#pragma once

#include <vector>

#include "common/path.h"
#include "encoder/jpeg/grid.h"

namespace ssc::jpeg {

// All the components of a picture, interleaved.
struct Scan {
  std::vector<Grid<const std::int16_t>> components;
  int luma_span;  // blocks of the first component along each side of a coding unit
};

// Counts and codes are components × (DC, AC) × kSymbols.
template <Path>
void count_symbols(const Scan& scan, std::int64_t* counts);

// A code is its bits × 256 + its length.
template <Path>
std::vector<std::uint8_t> write_scan(const Scan& scan, const std::int64_t* codes);

}  // namespace ssc::jpeg
