// NumPy views of rectangles, checked and turned into planes.
#pragma once

#include "common/pyramid.h"
#include "python/common.h"

namespace ssc {

template <class Sample>
using View = nb::ndarray<Sample, nb::ndim<2>, nb::device::cpu>;

template <class Sample>
Plane<Sample> plane_of(const View<Sample>& view) {
  require(view.size() == 0 || view.shape(1) == 1 || view.stride(1) == 1, "rows must be contiguous");
  return {view.data(), side(view, 0), side(view, 1), static_cast<std::ptrdiff_t>(view.stride(0))};
}

// A plane that must have the given size.
template <class Sample>
Plane<Sample> plane_of(const View<Sample>& view, int height, int width) {
  require(side(view, 0) == height && side(view, 1) == width, "an array has the wrong shape");
  return plane_of(view);
}

// A plane that must have the given size or more.
template <class Sample>
Plane<Sample> covering(const View<Sample>& view, int height, int width) {
  require(side(view, 0) >= height && side(view, 1) >= width, "an array is too small");
  return plane_of(view);
}

// One or three planes of the given size.
template <class Sample>
Planes<Sample> planes_of(const Array<Sample, 3>& array, int height, int width) {
  const int channels = side(array, 0);
  require((channels == 1 || channels == 3) && side(array, 1) == height && side(array, 2) == width,
          "planes have the wrong shape");
  return {array.data(), channels, height, width};
}

inline Pyramid checked_pyramid(int height, int width, int levels) {
  require(height > 0 && width > 0 && levels >= 1 && levels <= kMaxLevels, "no such pyramid");
  return {height, width, levels};
}

// An array that the kernel writes must not be swapped for a converted copy.
inline auto exact(const char* name) { return nb::arg(name).noconvert(); }

}  // namespace ssc
