// The wavelet mode's loss and quantiser.
#include "encoder/wavelet/quantiser.h"

#include <nanobind/stl/array.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/vector.h>

#include <numeric>

#include "encoder/loss.h"
#include "python/planes.h"

namespace ssc {

namespace {

using Input = View<const float>;
using Sizes = View<const std::int8_t>;
using ScaledMap = std::pair<Input, float>;

template <class Sample>
Plane<Sample> plane_if(const std::optional<View<Sample>>& view, int height, int width) {
  return view ? plane_of(*view, height, width) : Plane<Sample>{};
}

Scaled scaled(const ScaledMap& map, int height, int width) {
  return {covering(map.first, height, width), map.second};
}

Plane<const float> whole_plane(const Input& view) {
  require(view.size() > 0, "the plane is empty");
  return plane_of(view);
}

double gradient_of(Input original, Input decoded, std::array<float, 2> weights,
                   std::optional<Input> emphasis, std::optional<Input> coarser,
                   std::optional<View<float>> gradient, int threads) {
  const auto plane = whole_plane(original);
  const int height = plane.height, width = plane.width;
  const LossTerm term{weights[0], weights[1], plane_if(emphasis, height, width)};
  std::vector<double> losses(height);
  run_released(SSC_KERNEL(loss_gradient), plane, plane_of(decoded, height, width), term,
               plane_if(coarser, low_size(height, 1), low_size(width, 1)),
               gradient ? plane_of(*gradient, height, width) : Plane<float>{}, losses.data(),
               threads);
  return std::accumulate(losses.begin(), losses.end(), 0.0);
}

void curvature_of(Input original, Input decoded, std::optional<Input> emphasis,
                  View<float> contrast, View<float> mean, int threads) {
  const auto plane = whole_plane(original);
  const int height = plane.height, width = plane.width;
  run_released(SSC_KERNEL(ssim_curvature), plane, plane_of(decoded, height, width),
               plane_if(emphasis, height, width), plane_of(contrast, height, width),
               plane_of(mean, height, width), threads);
}

void halve_plane(Input source, View<float> target, Taps down, Taps across, int threads) {
  const auto plane = whole_plane(source);
  run_released(SSC_KERNEL(halve), plane,
               plane_of(target, low_size(plane.height, 1), low_size(plane.width, 1)), down, across,
               threads);
}

void quantise_band(Input exact_values, ScaledMap steps, float rounding,
                   std::optional<ScaledMap> before, View<std::int32_t> values, int threads) {
  const int height = side(values, 0), width = side(values, 1);
  run_released(SSC_KERNEL(quantise), plane_of(exact_values, height, width),
               scaled(steps, height, width), rounding,
               before ? scaled(*before, height, width) : Scaled{}, plane_of(values), threads);
}

void summarise_plane(View<const std::int32_t> values, View<std::int8_t> sizes, int threads) {
  run_released(SSC_KERNEL(summarise), plane_of(values),
               plane_of(sizes, side(values, 0), side(values, 1)), threads);
}

// One band's arrays, gathered once for the many iterations that work on it.
struct BandWork {
  View<std::int32_t> values;
  Input exact_values;
  Sizes sizes;
  std::optional<Sizes> parent, child;
  std::vector<Sizes> beside;
  std::pair<int, int> nearest;
  std::array<float, 5> sign_pulls;
  Array<const float, 1> row_energy, column_energy;
  View<std::uint8_t> contexts;

  int height() const { return side(values, 0); }
  int width() const { return side(values, 1); }

  void count(Array<std::int64_t, 2> counts, int threads) const {
    require(side(counts, 0) == kContexts && side(counts, 1) == kSymbols,
            "counts have a wrong shape");
    require(beside.size() <= 4, "too many bands lie beside this one");
    Neighbourhood around{
        plane_of(sizes, height(), width()), {}, {}, {}, nearest.first, nearest.second};
    if (parent) around.parent = plane_of(*parent);
    if (child) around.child = plane_of(*child);
    for (std::size_t i = 0; i < beside.size(); ++i) around.beside[i] = plane_of(beside[i]);
    run_released(SSC_KERNEL(count_symbols), plane_of(values), around,
                 plane_of(contexts, height(), width()), counts.data(), threads);
  }

  void rdoq(Input gradient, ScaledMap steps, ScaledMap curvature, Array<const float, 2> costs,
            float lambda, float reach, std::array<float, 2> lots, std::uint32_t seed,
            int threads) const {
    require(side(costs, 0) == kContexts && side(costs, 1) == kSymbols, "costs have a wrong shape");
    require(side(row_energy, 0) == height() && side(column_energy, 0) == width(),
            "energies have a wrong length");
    require(lots[0] >= 0 && lots[0] <= lots[1] && lots[1] <= 1 && reach >= 0 && reach <= 3,
            "lots or reach is out of range");
    RdoqBand band{plane_of(exact_values, height(), width()),
                  plane_of(gradient, height(), width()),
                  scaled(steps, height(), width()),
                  scaled(curvature, height(), width()),
                  row_energy.data(),
                  column_energy.data(),
                  plane_of(sizes, height(), width()),
                  plane_of(contexts, height(), width()),
                  costs.data(),
                  {},
                  lambda,
                  reach,
                  {lots[0], lots[1]},
                  seed};
    std::copy(sign_pulls.begin(), sign_pulls.end(), band.sign_pulls);
    run_released(SSC_KERNEL(ssc::rdoq), band, plane_of(values), threads);
  }
};

}  // namespace

void bind_quantiser(nb::module_& module) {
  using namespace nb::literals;
  module.def("loss_gradient", gradient_of, "original"_a, "decoded"_a, "weights"_a,
             "emphasis"_a.none(), "coarser"_a.none(), exact("gradient").none(), "threads"_a);
  module.def("ssim_curvature", curvature_of, "original"_a, "decoded"_a, "emphasis"_a.none(),
             exact("contrast"), exact("mean"), "threads"_a);
  module.def("halve", halve_plane, "source"_a, exact("target"), "down"_a, "across"_a, "threads"_a);
  module.def("quantise", quantise_band, "exact"_a, "steps"_a, "rounding"_a, "before"_a.none(),
             exact("values"), "threads"_a);
  module.def("summarise", summarise_plane, "values"_a, exact("sizes"), "threads"_a);
  nb::class_<BandWork>(module, "BandWork")
      .def(nb::init<View<std::int32_t>, Input, Sizes, std::optional<Sizes>, std::optional<Sizes>,
                    std::vector<Sizes>, std::pair<int, int>, std::array<float, 5>,
                    Array<const float, 1>, Array<const float, 1>, View<std::uint8_t>>(),
           exact("values"), "exact"_a, exact("sizes"), "parent"_a.none(), "child"_a.none(),
           "beside"_a, "nearest"_a, "sign_pulls"_a, "row_energy"_a, "column_energy"_a,
           exact("contexts"))
      .def("count", &BandWork::count, exact("counts"), "threads"_a)
      .def("rdoq", &BandWork::rdoq, "gradient"_a, "steps"_a, "curvature"_a, "costs"_a, "lambda_"_a,
           "reach"_a, "lots"_a, "seed"_a, "threads"_a);
}

}  // namespace ssc
