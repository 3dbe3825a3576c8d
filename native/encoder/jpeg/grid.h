// One component of a JPEG picture: 8×8 blocks in raster order, each in zigzag order.
#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>

namespace ssc::jpeg {

constexpr int kSide = 8, kSize = kSide * kSide;
constexpr int kSymbols = 256;  // a run of zeros in the high four bits, a size in the low four
constexpr int kSixteenZeros = 0xF0;
constexpr int kLargestValue = 1023;  // so that the difference of two DC values has 11 bits
constexpr float kUnit = 16;          // unquantised coefficients are kept in sixteenths

template <class Value>
struct Grid {
  Value* data;
  int rows, columns;

  Value* at(std::ptrdiff_t block) const { return data + block * kSize; }
  std::ptrdiff_t index(int row, int column) const { return std::ptrdiff_t{row} * columns + column; }
};

namespace {

// The bits of a magnitude.
inline int size_of(int value) {
  return static_cast<int>(std::bit_width(static_cast<unsigned>(value < 0 ? -value : value)));
}

// A bit for each AC position that passes the test, gathered eight at a time so that it vectorises.
template <class Test>
std::uint64_t ac_where(const Test& test) {
  std::array<std::uint8_t, kSize> passed;
  for (int k = 0; k < kSize; ++k) passed[k] = test(k);
  const auto words = std::bit_cast<std::array<std::uint64_t, kSide>>(passed);
  std::uint64_t bits = 0;
  for (int i = 0; i < kSide; ++i) bits |= (words[i] * 0x0102040810204080 >> 56) << 8 * i;
  return bits & ~std::uint64_t{1};
}

}  // namespace
}  // namespace ssc::jpeg
