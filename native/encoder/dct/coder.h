// Arithmetic coding of the DCT mode's class map and levels, as docs/format-dct.md specifies.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "common/path.h"
#include "encoder/dct/blocks.h"

namespace ssc {

constexpr int kMostClasses = 8;
// With these limits a level times its step, and the sums of such that predict DC, fit 64 bits.
constexpr int kLevelBits = 26;
constexpr std::int32_t kMostStep = 1 << 30;

struct ClassMap {
  int rows, columns, count;
};

template <Path>
std::vector<std::uint8_t> encode_classes(const ClassMap& map, const std::uint8_t* classes);

template <Path>
std::vector<std::uint8_t> encode_dct_levels(const BlockGrid<std::int32_t>& grid,
                                            const std::int32_t* levels);

// Adds to `bits`, which has the shape of the steps, what encode_dct_levels spends on each.
template <Path>
void meter_dct_levels(const BlockGrid<std::int32_t>& grid, const std::int32_t* levels,
                      double* bits);

// The decoders fill an array of zeros, and return false if the bytes run out or are invalid.
template <Path>
bool decode_classes(const ClassMap& map, std::span<const std::uint8_t> bytes,
                    std::uint8_t* classes);

template <Path>
bool decode_dct_levels(const BlockGrid<std::int32_t>& grid, std::span<const std::uint8_t> bytes,
                       std::int32_t* levels);

}  // namespace ssc
