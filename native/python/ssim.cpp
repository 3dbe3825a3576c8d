#include <nanobind/stl/array.h>
#include <nanobind/stl/optional.h>

#include <optional>

#include "encoder/ssim_windows.h"
#include "python/common.h"

namespace ssc {

namespace {

using AnyImage = nb::ndarray<nb::ro, nb::ndim<3>, nb::c_contig, nb::device::cpu>;
using Weights = std::array<double, 3>;

SampleType sample_type(const AnyImage& image) {
  if (image.dtype() == nb::dtype<std::uint8_t>()) return SampleType::uint8;
  if (image.dtype() == nb::dtype<std::uint16_t>()) return SampleType::uint16;
  if (image.dtype() == nb::dtype<float>()) return SampleType::float32;
  require(image.dtype() == nb::dtype<double>(), "samples must be uint8, uint16 or floats");
  return SampleType::float64;
}

PlanePair plane_pair(const AnyImage& x, const AnyImage& y, const Weights& weights, double offset) {
  require(x.dtype() == y.dtype(), "the images differ in sample type");
  for (int axis = 0; axis < 3; ++axis) {
    require(x.shape(axis) == y.shape(axis), "the images differ in shape");
  }
  require(x.shape(2) >= 1 && x.shape(2) <= 4, "an image has 1 to 4 channels");
  return {x.data(), y.data(), sample_type(x), side(x, 0), side(x, 1), side(x, 2), weights, offset};
}

WindowTaps window_taps(const Array<const double, 1>& taps, int image_side) {
  const int count = side(taps, 0);
  require(count >= 1 && count <= kWindowSide && count <= image_side, "the window does not fit");
  return {taps.data(), count};
}

void score(AnyImage x, AnyImage y, Weights weights, double offset, Array<const double, 1> down,
           Array<const double, 1> across, double c1, double c2, bool with_luminance,
           Array<double, 1> row_sums, Array<double, 1> row_minima,
           std::optional<Array<double, 2>> map, int threads) {
  const PlanePair pair = plane_pair(x, y, weights, offset);
  const WindowScoring scoring{window_taps(down, pair.height), window_taps(across, pair.width), c1,
                              c2, with_luminance};
  const int rows = pair.height - scoring.down.count + 1;
  const int columns = pair.width - scoring.across.count + 1;
  require(side(row_sums, 0) == rows && side(row_minima, 0) == rows, "one result per row is needed");
  require(!map || (side(*map, 0) == rows && side(*map, 1) == columns), "the map's shape is wrong");
  const WindowScores scores{row_sums.data(), row_minima.data(), map ? map->data() : nullptr};
  run_released(SSC_KERNEL(score_windows), pair, scoring, scores, threads);
}

void pool(AnyImage x, AnyImage y, Weights weights, double offset, int factor,
          Array<double, 3> planes) {
  const PlanePair pair = plane_pair(x, y, weights, offset);
  require(factor >= 1 && side(planes, 0) == 2 && side(planes, 1) == pair.height / factor &&
              side(planes, 2) == pair.width / factor,
          "the planes' shape is wrong");
  run_released(SSC_KERNEL(pool_planes), pair, factor, planes.data(),
               planes.data() + planes.size() / 2);
}

}  // namespace

void bind_ssim(nb::module_& module) {
  using namespace nb::literals;
  module.def("score_windows", score, "x"_a, "y"_a, "weights"_a, "offset"_a, "down"_a, "across"_a,
             "c1"_a, "c2"_a, "with_luminance"_a, "row_sums"_a.noconvert(),
             "row_minima"_a.noconvert(), "map"_a.noconvert().none(), "threads"_a);
  module.def("pool_planes", pool, "x"_a, "y"_a, "weights"_a, "offset"_a, "factor"_a,
             "planes"_a.noconvert());
}

}  // namespace ssc
