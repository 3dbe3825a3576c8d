#include <algorithm>

#include "encoder/dct/blocks.h"
#include "encoder/dct/coder.h"
#include "python/common.h"

namespace ssc {

namespace {

using Classes = Array<const std::uint8_t, 2>;
using Levels = Array<const std::int32_t, 3>;
using WholeSteps = Array<const std::int32_t, 2>;
using Steps = Array<const float, 2>;

template <class AnyArray, class Test>
bool all_of(const AnyArray& array, const Test& test) {
  return std::all_of(array.data(), array.data() + array.size(), test);
}

template <class AnyClasses>
ClassMap class_map(const AnyClasses& classes, int count) {
  require(count >= 1 && count <= kMostClasses, "there are 1 to 8 classes");
  require(all_of(classes, [&](int kind) { return kind < count; }), "a class is out of range");
  return {side(classes, 0), side(classes, 1), count};
}

template <class Step, class Blocks>
BlockGrid<Step> block_grid(const Classes& classes, const Array<const Step, 2>& steps,
                           const Blocks& blocks) {
  const ClassMap map = class_map(classes, side(steps, 0));
  require(side(steps, 1) == kBlockSize, "a class has 64 steps");
  require(side(blocks, 0) == map.rows && side(blocks, 1) == map.columns &&
              side(blocks, 2) == kBlockSize,
          "the blocks do not match their classes");
  return {map.rows, map.columns, classes.data(), steps.data()};
}

template <class AnyLevels>
BlockGrid<std::int32_t> coding_grid(const Classes& classes, const WholeSteps& steps,
                                    const AnyLevels& levels) {
  require(all_of(steps, [](std::int32_t step) { return step > 0 && step <= kMostStep; }),
          "a step is out of range");
  std::int32_t bits = 0;
  for (const std::int32_t level : std::span(levels.data(), levels.size())) {
    bits |= level < 0 ? ~level : level;
  }
  require(bits >> kLevelBits == 0, "a level is out of range");
  return block_grid(classes, steps, levels);
}

void quantise(Array<const float, 3> coefficients, Classes classes, Steps steps, float offset,
              Array<std::int32_t, 3> levels, int threads) {
  require(levels.size() == coefficients.size(), "each coefficient needs a level");
  require(offset > -1 && offset < 1, "the offset is out of range");
  run_released(SSC_KERNEL(quantise_blocks), block_grid(classes, steps, coefficients),
               coefficients.data(), offset, levels.data(), threads);
}

void synthesise(Levels levels, Classes classes, Steps steps, Array<const float, 3> patterns,
                Array<float, 2> plane, int threads) {
  const auto grid = block_grid(classes, steps, levels);
  const BlockCanvas canvas{patterns.data(), side(patterns, 1), plane.data(), side(plane, 0),
                           side(plane, 1)};
  require(side(patterns, 0) == kBlockSize && side(patterns, 2) == canvas.side && canvas.side > 0 &&
              kBlockSide % canvas.side == 0,
          "the patterns' shape is wrong");
  require((canvas.height + canvas.side - 1) / canvas.side == grid.rows &&
              (canvas.width + canvas.side - 1) / canvas.side == grid.columns,
          "the blocks do not cover the plane");
  run_released(SSC_KERNEL(synthesise_blocks), grid, levels.data(), canvas, threads);
}

nb::bytes write_classes(Classes classes, int count) {
  return to_bytes(
      run_released(SSC_KERNEL(encode_classes), class_map(classes, count), classes.data()));
}

bool read_classes(nb::bytes data, int count, Array<std::uint8_t, 2> classes) {
  return run_released(SSC_KERNEL(decode_classes), class_map(classes, count),
                      std::span(data_of(data), data.size()), classes.data());
}

nb::bytes write_levels(Levels levels, Classes classes, WholeSteps steps) {
  return to_bytes(run_released(SSC_KERNEL(encode_dct_levels), coding_grid(classes, steps, levels),
                               levels.data()));
}

void meter(Levels levels, Classes classes, WholeSteps steps, Array<double, 2> bits) {
  require(bits.size() == steps.size(), "each step needs a count of bits");
  run_released(SSC_KERNEL(meter_dct_levels), coding_grid(classes, steps, levels), levels.data(),
               bits.data());
}

bool read_levels(nb::bytes data, Classes classes, WholeSteps steps, Array<std::int32_t, 3> levels) {
  return run_released(SSC_KERNEL(decode_dct_levels), coding_grid(classes, steps, levels),
                      std::span(data_of(data), data.size()), levels.data());
}

}  // namespace

void bind_dct(nb::module_& module) {
  using namespace nb::literals;
  module.def("quantise_blocks", quantise, "coefficients"_a, "classes"_a, "steps"_a, "offset"_a,
             "levels"_a.noconvert(), "threads"_a);
  module.def("synthesise_blocks", synthesise, "levels"_a, "classes"_a, "steps"_a, "patterns"_a,
             "plane"_a.noconvert(), "threads"_a);
  module.def("encode_classes", write_classes, "classes"_a, "count"_a);
  module.def("decode_classes", read_classes, "data"_a, "count"_a, "classes"_a.noconvert());
  module.def("encode_dct_levels", write_levels, "levels"_a, "classes"_a, "steps"_a);
  module.def("meter_dct_levels", meter, "levels"_a, "classes"_a, "steps"_a, "bits"_a.noconvert());
  module.def("decode_dct_levels", read_levels, "data"_a, "classes"_a, "steps"_a,
             "levels"_a.noconvert());
}

}  // namespace ssc
