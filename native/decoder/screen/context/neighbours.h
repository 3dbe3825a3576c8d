// The screen layer's pixels, and the coded ones around the pixel in hand.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdlib>

namespace ssc::screen {

// Green, red and blue from the lowest byte up, which is the order of coding; gray is green alone.
using Pixel = std::uint32_t;
constexpr Pixel kNoPixel = 0xFFFFFFFF;

inline int sample(Pixel pixel, int channel) { return pixel >> 8 * channel & 255; }

inline Pixel pack_pixel(const std::uint8_t* samples, int channels) {
  return channels == 1 ? samples[0] : samples[1] | samples[0] << 8 | samples[2] << 16;
}

inline int distance(Pixel a, Pixel b) {
  int sum = 0;
  for (int channel = 0; channel < 3; ++channel) {
    sum += std::abs(sample(a, channel) - sample(b, channel));
  }
  return sum;
}

// Each sample's sum or difference, modulo 256.
inline Pixel plus(Pixel a, Pixel b) {
  return ((a & 0x7F7F7F) + (b & 0x7F7F7F)) ^ ((a ^ b) & 0x808080);
}
inline Pixel minus(Pixel a, Pixel b) { return plus(plus(a, ~b), 0x010101); }

inline std::uint32_t hash(std::uint32_t state, std::uint32_t value) {
  return ((state ^ state >> 15) + value + 1) * 0x9E3779B1u;
}

// A region is one line of pixels, so a row's left neighbours are the end of the row above. What
// lies before the region, or is not coded yet, is zero.
struct Neighbours {
  Neighbours(const Pixel* pixel, std::ptrdiff_t row)
      : here(pixel),
        width(row),
        w(pixel[-1]),
        n(pixel[-row]),
        nw(pixel[-row - 1]),
        ne(pixel[-row + 1]),
        ww(pixel[-2]),
        nn(pixel[-2 * row]) {}

  Pixel at(int up, int right) const { return here[right - up * width]; }

  const Pixel* here;
  std::ptrdiff_t width;
  Pixel w, n, nw, ne, ww, nn;
};

}  // namespace ssc::screen
