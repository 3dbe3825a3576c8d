// The wavelet mode's loss and quantiser.
#include "encoder/wavelet/quantiser.h"

#include <nanobind/stl/array.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <numeric>

#include "encoder/loss.h"
#include "python/planes.h"

namespace ssc {

namespace {

using Input = View<const float>;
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
                   std::optional<View<float>> gradient, int threads, bool sparse) {
  const auto plane = whole_plane(original);
  const int height = plane.height, width = plane.width;
  const LossTerm term{weights[0], weights[1], plane_if(emphasis, height, width)};
  std::vector<double> losses(height);
  run_released(SSC_KERNEL(loss_gradient), plane, plane_of(decoded, height, width), term,
               plane_if(coarser, low_size(height, 1), low_size(width, 1)),
               gradient ? plane_of(*gradient, height, width) : Plane<float>{}, losses.data(),
               sparse, threads);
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

void count(Array<const std::int32_t, 3> values, int levels, std::vector<std::array<int, 3>> bands,
           Array<std::uint8_t, 3> contexts, Array<std::int64_t, 3> counts, int threads) {
  const int height = side(values, 1), width = side(values, 2);
  const Pyramid pyramid = checked_pyramid(height, width, levels);
  require(side(counts, 1) == kContexts && side(counts, 2) == kSymbols, "counts have a wrong shape");
  require(side(contexts, 0) == side(values, 0) &&
              bands.size() == values.shape(0) * pyramid.bands().size(),
          "each band of each channel needs a model and contexts");
  std::vector<BandModel> models;
  for (const auto& [across, down, table] : bands) {
    require(table >= 0 && table < side(counts, 0), "there is no such table");
    models.push_back({across, down, table});
  }
  run_released(SSC_KERNEL(count_symbols), planes_of(values, height, width), pyramid, models,
               planes_of(contexts, height, width), counts.data(), threads);
}

void rdoq_band(View<std::int32_t> values, Input exact_values, Input gradient, ScaledMap steps,
               ScaledMap curvature, std::array<Array<const float, 1>, 2> energies,
               View<const std::uint8_t> contexts, Array<const float, 2> costs,
               std::array<float, 5> sign_pulls, float lambda, std::array<float, 3> reach,
               std::array<float, 2> lots, std::uint32_t seed, int threads) {
  const int height = side(values, 0), width = side(values, 1);
  require(side(costs, 0) == kContexts && side(costs, 1) == kSymbols, "costs have a wrong shape");
  require(side(energies[0], 0) == height && side(energies[1], 0) == width,
          "energies have a wrong length");
  require(lots[0] >= 0 && lots[0] <= lots[1] && lots[1] <= 1 && reach[2] >= 0 && reach[2] <= 3,
          "lots or reach is out of range");
  RdoqBand band{plane_of(exact_values, height, width),
                plane_of(gradient, height, width),
                scaled(steps, height, width),
                scaled(curvature, height, width),
                energies[0].data(),
                energies[1].data(),
                plane_of(contexts, height, width),
                costs.data(),
                {},
                lambda,
                {reach[0], reach[1], reach[2]},
                {lots[0], lots[1]},
                seed};
  std::ranges::copy(sign_pulls, band.sign_pulls);
  run_released(SSC_KERNEL(rdoq), band, plane_of(values), threads);
}

}  // namespace

void bind_quantiser(nb::module_& module) {
  using namespace nb::literals;
  module.def("loss_gradient", gradient_of, "original"_a, "decoded"_a, "weights"_a,
             "emphasis"_a.none(), "coarser"_a.none(), exact("gradient").none(), "threads"_a,
             "sparse"_a);
  module.def("ssim_curvature", curvature_of, "original"_a, "decoded"_a, "emphasis"_a.none(),
             exact("contrast"), exact("mean"), "threads"_a);
  module.def("halve", halve_plane, "source"_a, exact("target"), "down"_a, "across"_a, "threads"_a);
  module.def("quantise", quantise_band, "exact"_a, "steps"_a, "rounding"_a, "before"_a.none(),
             exact("values"), "threads"_a);
  module.def("count_symbols", count, exact("values"), "levels"_a, "bands"_a, exact("contexts"),
             exact("counts"), "threads"_a);
  module.def("rdoq", rdoq_band, exact("values"), "exact"_a, "gradient"_a, "steps"_a, "curvature"_a,
             "energies"_a, "contexts"_a, "costs"_a, "sign_pulls"_a, "lambda_"_a, "reach"_a,
             "lots"_a, "seed"_a, "threads"_a);
}

}  // namespace ssc
