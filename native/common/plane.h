// Views of samples: a rectangle inside a larger array, and a stack of whole planes.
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
    // An empty band may start past the end of its array, where no pointer may go.
    return {rows && columns ? data + top * stride + left : data, rows, columns, stride};
  }
  operator Plane<const Sample>() const { return {data, height, width, stride}; }
};

// Steps: a map at a band's level, times a factor for the band.
struct Scaled {
  Plane<const float> map;
  float scale = 0;
};

// Channels × height × width, without gaps.
template <class Sample>
struct Planes {
  Sample* data = nullptr;
  int channels = 0, height = 0, width = 0;

  std::ptrdiff_t area() const { return std::ptrdiff_t{height} * width; }
  Plane<Sample> operator[](int channel) const {
    return {data + channel * area(), height, width, width};
  }
  operator Planes<const Sample>() const { return {data, channels, height, width}; }
};

// Samples in the low band of a side after `levels` splits; the low half takes the odd one.
constexpr int low_size(int side, int levels) { return (side + (1 << levels) - 1) >> levels; }

}  // namespace ssc
