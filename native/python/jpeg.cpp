#include <nanobind/stl/vector.h>

#include "encoder/jpeg/quantiser.h"
#include "encoder/jpeg/scan.h"
#include "python/planes.h"

namespace ssc {

namespace {

using namespace jpeg;
using Blocks = Array<std::int16_t, 3>;
using FixedBlocks = Array<const std::int16_t, 3>;

template <class Value>
Grid<Value> grid_of(const Array<Value, 3>& blocks) {
  require(side(blocks, 2) == kSize, "a block has 64 values");
  return {blocks.data(), side(blocks, 0), side(blocks, 1)};
}

Plane<const float> plane_under(const View<const float>& view, Grid<std::int16_t> grid) {
  require(low_size(side(view, 0), 3) == grid.rows && low_size(side(view, 1), 3) == grid.columns,
          "the blocks do not cover the plane");
  return plane_of(view);
}

Component component_of(const Blocks& values, const Blocks& aims, const Array<const float, 1>& steps,
                       const Array<const float, 3>& weights, const Array<const float, 2>& energies,
                       const Array<const bool, 2>& free) {
  const auto grid = grid_of(values);
  const std::size_t blocks = values.size() / kSize, terms = energies.shape(0);
  require(aims.size() == values.size() && free.size() == blocks && weights.size() == blocks * terms,
          "the arrays differ in their blocks");
  require(steps.size() == kSize && side(energies, 1) == kSize, "a block has 64 frequencies");
  for (int k = 0; k < kSize; ++k) require(steps(k) >= 1, "a step is out of range");
  const Costs costs{weights.data(), energies.data(), side(energies, 0)};
  return {grid, aims.data(), steps.data(), costs, free.data()};
}

void transform_plane(View<const float> plane, Blocks coefficients, int threads) {
  const auto grid = grid_of(coefficients);
  run_released(SSC_KERNEL(jpeg::transform), plane_under(plane, grid), grid, threads);
}

void aim(Blocks values, Blocks aims, Array<const float, 1> steps, Array<const float, 3> weights,
         Array<const float, 2> energies, Array<const bool, 2> free, View<const float> gradient,
         FixedBlocks coefficients, Array<const float, 2> reaches, float pace, int threads) {
  const Component component = component_of(values, aims, steps, weights, energies, free);
  require(coefficients.size() == values.size() && reaches.size() == free.size(),
          "the arrays differ in their blocks");
  run_released(SSC_KERNEL(move_aims), component, plane_under(gradient, component.values),
               coefficients.data(), reaches.data(), pace, threads);
}

void trellis(Blocks values, Blocks aims, Array<const float, 1> steps, Array<const float, 3> weights,
             Array<const float, 2> energies, Array<const bool, 2> free, Array<const float, 1> bits,
             float price, int threads) {
  require(bits.size() == kSymbols, "a table has 256 symbols");
  run_released(SSC_KERNEL(choose_ac), component_of(values, aims, steps, weights, energies, free),
               bits.data(), price, threads);
}

void viterbi(Array<std::int16_t, 1> values, Array<const float, 1> aims, Array<const float, 1> costs,
             Array<const bool, 1> free, Array<const float, 1> bits) {
  const std::size_t count = values.size();
  require(aims.size() == count && costs.size() == count && free.size() == count,
          "the arrays differ in their blocks");
  require(bits.size() == kSymbols, "a table has 256 symbols");
  const DcPath path{{values.data(), count}, aims.data(), costs.data(), free.data(), bits.data()};
  run_released(SSC_KERNEL(choose_dc), path);
}

Scan scan_of(const std::vector<FixedBlocks>& components, int luma_span, std::size_t table_entries) {
  const std::size_t count = components.size();
  require((count == 1 || count == 3) && luma_span >= 1 && luma_span <= 2, "no such scan");
  require(table_entries == count * 2 * kSymbols, "a component has two tables of 256 symbols");
  Scan scan{{}, count == 1 ? 1 : luma_span};
  for (const FixedBlocks& values : components) scan.components.push_back(grid_of(values));
  return scan;
}

void count(std::vector<FixedBlocks> components, int luma_span, Array<std::int64_t, 3> counts) {
  run_released(SSC_KERNEL(count_symbols), scan_of(components, luma_span, counts.size()),
               counts.data());
}

nb::bytes write(std::vector<FixedBlocks> components, int luma_span,
                Array<const std::int64_t, 3> codes) {
  const Scan scan = scan_of(components, luma_span, codes.size());
  return to_bytes(run_released(SSC_KERNEL(write_scan), scan, codes.data()));
}

}  // namespace

void bind_jpeg(nb::module_& module) {
  using namespace nb::literals;
  module.def("jpeg_transform", transform_plane, "plane"_a, exact("coefficients"), "threads"_a);
  module.def("jpeg_move_aims", aim, exact("values"), exact("aims"), "steps"_a, "weights"_a,
             "energies"_a, "free"_a, "gradient"_a, "coefficients"_a, "reaches"_a, "pace"_a,
             "threads"_a);
  module.def("jpeg_choose_ac", trellis, exact("values"), exact("aims"), "steps"_a, "weights"_a,
             "energies"_a, "free"_a, "bits"_a, "price"_a, "threads"_a);
  module.def("jpeg_choose_dc", viterbi, exact("values"), "aims"_a, "costs"_a, "free"_a, "bits"_a);
  module.def("jpeg_count_symbols", count, "components"_a, "luma_span"_a, exact("counts"));
  module.def("jpeg_write_scan", write, "components"_a, "luma_span"_a, "codes"_a);
}

}  // namespace ssc
