#include <nanobind/stl/array.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/vector.h>

#include <optional>

#include "encoder/ssim_windows.h"
#include "python/common.h"

namespace ssc {

namespace {

using AnyImage = nb::ndarray<nb::ro, nb::ndim<3>, nb::c_contig, nb::device::cpu>;
using Taps = Array<const double, 1>;

SampleType sample_type(const AnyImage& image) {
  if (image.dtype() == nb::dtype<std::uint8_t>()) return SampleType::uint8;
  if (image.dtype() == nb::dtype<std::uint16_t>()) return SampleType::uint16;
  if (image.dtype() == nb::dtype<float>()) return SampleType::float32;
  require(image.dtype() == nb::dtype<double>(), "samples must be uint8, uint16 or floats");
  return SampleType::float64;
}

SampleLayout layout_of(const AnyImage& image) {
  require(image.shape(2) >= 1 && image.shape(2) <= 4, "an image has 1 to 4 channels");
  return {sample_type(image), side(image, 0), side(image, 1), side(image, 2)};
}

PlanePair plane_pair(const AnyImage& x, const AnyImage& y, ChannelWeights weights, double offset) {
  require(x.dtype() == y.dtype(), "the images differ in sample type");
  for (int axis = 0; axis < 3; ++axis) {
    require(x.shape(axis) == y.shape(axis), "the images differ in shape");
  }
  return {layout_of(x), x.data(), y.data(), weights, offset};
}

WindowTaps window_taps(const Taps& taps, int image_side) {
  const int count = side(taps, 0);
  require(count >= 1 && count <= kWindowSide && count <= image_side, "the window does not fit");
  return {taps.data(), count};
}

template <class AnyArray>
void require_shape(const AnyArray& array, std::initializer_list<int> sides) {
  int axis = 0;
  for (int wanted : sides) require(side(array, axis++) == wanted, "an array's shape is wrong");
}

void score(AnyImage x, AnyImage y, ChannelWeights weights, double offset, Taps down, Taps across,
           double c1, double c2, bool with_luminance,
           std::vector<Array<const std::uint8_t, 2>> weightings, Array<double, 2> row_sums,
           Array<double, 1> row_minima, std::optional<Array<double, 2>> map, int threads) {
  const PlanePair pair = plane_pair(x, y, weights, offset);
  const int rows = pair.height - side(down, 0) + 1, columns = pair.width - side(across, 0) + 1;
  std::vector<const std::uint8_t*> window_weights;
  for (const auto& weighting : weightings) {
    require_shape(weighting, {rows, columns});
    window_weights.push_back(weighting.data());
  }
  const WindowScoring scoring{window_taps(down, pair.height),
                              window_taps(across, pair.width),
                              c1,
                              c2,
                              with_luminance,
                              window_weights};
  require_shape(row_sums, {1 + static_cast<int>(weightings.size()), rows});
  require_shape(row_minima, {rows});
  if (map) require_shape(*map, {rows, columns});
  const WindowScores scores{row_sums.data(), row_minima.data(), map ? map->data() : nullptr};
  run_released(SSC_KERNEL(score_windows), pair, scoring, scores, threads);
}

void pool(AnyImage x, AnyImage y, ChannelWeights weights, double offset, int down, int across,
          Array<double, 3> planes, int threads) {
  const PlanePair pair = plane_pair(x, y, weights, offset);
  require(down >= 1 && across >= 1, "a block needs a pixel");
  require_shape(planes, {2, pair.height / down, pair.width / across});
  run_released(SSC_KERNEL(pool_planes), pair, down, across, planes.data(),
               planes.data() + planes.size() / 2, threads);
}

void variances(AnyImage x, std::array<ChannelWeights, 3> weights, Taps down, Taps across,
               Array<float, 3> maps, int threads) {
  const ColourPlanes image{layout_of(x), x.data(), weights};
  require_shape(maps, {2, image.height - side(down, 0) + 1, image.width - side(across, 0) + 1});
  run_released(SSC_KERNEL(window_variances), image, window_taps(down, image.height),
               window_taps(across, image.width), maps.data(), maps.data() + maps.size() / 2,
               threads);
}

}  // namespace

void bind_ssim(nb::module_& module) {
  using namespace nb::literals;
  module.def("score_windows", score, "x"_a, "y"_a, "weights"_a, "offset"_a, "down"_a, "across"_a,
             "c1"_a, "c2"_a, "with_luminance"_a, "weightings"_a, "row_sums"_a.noconvert(),
             "row_minima"_a.noconvert(), "map"_a.noconvert().none(), "threads"_a);
  module.def("pool_planes", pool, "x"_a, "y"_a, "weights"_a, "offset"_a, "down"_a, "across"_a,
             "planes"_a.noconvert(), "threads"_a);
  module.def("window_variances", variances, "x"_a, "weights"_a, "down"_a, "across"_a,
             "maps"_a.noconvert(), "threads"_a);
}

}  // namespace ssc
