// NumPy views of rectangles, checked and turned into planes.
#pragma once

#include "bindings/common.h"
#include "kernels/plane.h"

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

// An array that the kernel writes must not be swapped for a converted copy.
inline auto exact(const char* name) { return nb::arg(name).noconvert(); }

}  // namespace ssc
