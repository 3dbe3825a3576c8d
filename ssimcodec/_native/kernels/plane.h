// A rectangle of samples inside a larger array, and the geometry of a wavelet pyramid.
#pragma once

#include <cstddef>

namespace ssc {

template <class Sample>
struct Plane {
  Sample* data = nullptr;
  int height = 0, width = 0;
  std::ptrdiff_t stride = 0;

  Sample* row(int y) const { return data + y * stride; }
  Plane part(int top, int left, int rows, int columns) const {
    return {data + top * stride + left, rows, columns, stride};
  }
  operator Plane<const Sample>() const { return {data, height, width, stride}; }
};

// Samples in the low band of a side after `levels` splits; the low half takes the odd one.
constexpr int low_size(int side, int levels) { return (side + (1 << levels) - 1) >> levels; }

}  // namespace ssc
