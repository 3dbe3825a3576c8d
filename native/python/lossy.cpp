// The lossy decoder's stages, for the encoder's loop and for training.
#include "decoder/lossy/lossy.h"

#include <nanobind/stl/array.h>
#include <nanobind/stl/vector.h>

#include "common/step_grid.h"
#include "decoder/lossy/frame_header.h"
#include "decoder/models.h"
#include "decoder/stream/stream.h"
#include "encoder/wavelet/bit_meter.h"
#include "python/job.h"
#include "python/planes.h"

namespace ssc {

namespace {

using namespace nb::literals;

using Cells = Array<std::int16_t, 3>;
using Table = std::vector<std::vector<int>>;  // by group and level

void make_step_map(StepMap* self, int height, int width, int channels, int block_level, int unit,
                   Table slopes, Table offsets, int diagonal_offset, int red_offset,
                   View<const std::uint8_t> grid) {
  const Pyramid pyramid = Pyramid::for_size(height, width);
  require(height > 0 && width > 0 && (channels == 1 || channels == 3) &&
              block_level >= kSmallestBlockLevel && block_level <= kMaxLevels,
          "no such step map");
  StepSettings settings{block_level, unit, {}, diagonal_offset, red_offset};
  for (int group = 0; group <= (channels > 1); ++group) {
    for (int level = 0; level < std::min(pyramid.levels, kTabledLevels); ++level) {
      settings.groups[group].slopes[level] = slopes.at(group).at(level);
      settings.groups[group].offsets[level] = offsets.at(group).at(level);
    }
  }
  const auto levels = plane_of(grid, low_size(height, block_level), low_size(width, block_level));
  const nb::gil_scoped_release released;
  new (self) StepMap(pyramid, channels, settings, levels);
}

template <class Sample>
auto as_array(Plane<const Sample> plane) {
  return nb::ndarray<nb::numpy, const Sample, nb::ndim<2>>(
      plane.data, {std::size_t(plane.height), std::size_t(plane.width)});
}

void require_band(const StepMap& steps, int channel, int level) {
  require(channel >= 0 && channel < steps.channels && level >= 1 && level <= steps.pyramid.levels,
          "there is no such band");
}

template <class Sample>
Planes<Sample> picture_of(const Array<Sample, 3>& array, const StepMap& steps) {
  require(side(array, 0) <= steps.channels, "there are more planes than the steps are for");
  return planes_of(array, steps.pyramid.height, steps.pyramid.width);
}

void to_planes(Array<const std::int32_t, 3> values, const StepMap& steps, int base,
               Array<float, 3> planes, int threads) {
  require(side(values, 0) == side(planes, 0), "shapes differ");
  run_released(reconstruct, picture_of(values, steps), 0, steps, base, InterruptibleJob(0, threads),
               picture_of(planes, steps));
}

void mix_planes(const MixMatrix& matrix, Array<float, 3> planes, int threads) {
  require(side(planes, 0) == 3, "only colour can be mixed");
  run_released(SSC_KERNEL(mix_chroma), matrix, planes_of(planes, side(planes, 1), side(planes, 2)),
               threads);
}

void filter_planes(Array<float, 3> planes, const StepMap& steps, int base, int model, int filter,
                   std::array<int, 2> strengths, int threads) {
  require(filter >= 0 && filter < kFilters, "there is no such filter");
  run_released(restore, picture_of(planes, steps), EffectiveStep(steps, base, kEndOfStream),
               FilterSettings{filter, strengths}, model, InterruptibleJob(0, threads));
}

// The cells inside `margin`.
Plane<Cell> cells_of(const Cells& cells, int margin) {
  const int height = side(cells, 0) - 2 * margin, width = side(cells, 1) - 2 * margin;
  require(side(cells, 2) == kCellChannels && height > 0 && width > 0, "cells have a wrong shape");
  const Plane<Cell> all{reinterpret_cast<Cell*>(cells.data()), 0, 0, side(cells, 1)};
  return all.part(margin, margin, height, width);
}

// What the filter is given for a prefix of a stream. Returns the effective base step.
float filter_inputs(nb::bytes stream, const StepMap& steps, int base, int model,
                    const MixMatrix& mix, Array<float, 3> planes, Cells cells) {
  const Planes<float> unfiltered = picture_of(planes, steps);
  const Plane<Cell> inputs = cells_of(cells, 0);
  require(inputs.height == low_size(unfiltered.height, 1) &&
              inputs.width == low_size(unfiltered.width, 1),
          "cells have a wrong shape");
  const Job job(0, 1);
  const Image<std::int32_t> values(steps.channels, unfiltered.height, unfiltered.width,
                                   Fill::zeros);
  const Stop stop = decode_values(span_of(stream), steps, model, Coefficients::lossy, job, values);
  reconstruct(values, kFractionBits, steps, base, job, unfiltered);
  if (unfiltered.channels > 1) SSC_KERNEL(mix_chroma)(mix, unfiltered, 1);
  const EffectiveStep step(steps, base, stop);
  gather_inputs(unfiltered, step, 0, 0, inputs);
  return power_of_two(step.log_scale);
}

// Runs the first layer in a file of filter weights. Both arrays have the margin.
void run_layer(nb::bytes weights, Cells input, Cells output) {
  require(input.shape(0) == output.shape(0) && input.shape(1) == output.shape(1), "shapes differ");
  run_released(SSC_KERNEL(convolve), read_layers(span_of(weights)).at(0),
               cells_of(input, kCellMargin), cells_of(output, kCellMargin));
}

nb::bytes encode_step_grid(View<std::uint8_t> levels) {
  AdaptiveWriter coder;
  code_step_grid(plane_of(levels), coder);
  return to_bytes(coder.encoder.finish());
}

std::size_t meter(nb::bytes payload, int model, Array<float, 3> bits, int level,
                  View<float> steps) {
  const int channels = side(bits, 0), height = side(bits, 1), width = side(bits, 2);
  require((channels == 1 || channels == 3) && height > 0 && width > 0 && level >= 1 &&
              level <= Pyramid::for_size(height, width).levels,
          "there is no such band");
  return run_released(meter_lossy, span_of(payload), model, planes_of(bits, height, width), level,
                      plane_of(steps, low_size(height, level), low_size(width, level)));
}

}  // namespace

void bind_lossy(nb::module_& module) {
  nb::class_<StepMap>(module, "StepMap")
      .def("__init__", make_step_map)
      .def(
          "map",
          [](const StepMap& self, int channel, int level) {
            require_band(self, channel, level);
            return as_array(self.map(channel, level));
          },
          nb::rv_policy::reference_internal)
      .def("band_scale",
           [](const StepMap& self, int channel, int level, int orientation, int base) {
             require_band(self, channel, level);
             return self.band_scale(channel, level, orientation, base);
           });
  module.def("encode_step_grid", encode_step_grid, exact("levels"));
  module.def("reconstruct", to_planes, "values"_a, "steps"_a, "base"_a, exact("planes"),
             "threads"_a);
  module.def("mix_chroma", mix_planes, "matrix"_a, exact("planes"), "threads"_a);
  module.def("restore", filter_planes, exact("planes"), "steps"_a, "base"_a, "model"_a, "filter"_a,
             "strengths"_a, "threads"_a);
  module.def("filter_inputs", filter_inputs, "stream"_a, "steps"_a, "base"_a, "model"_a, "mix"_a,
             exact("planes"), exact("cells"));
  module.def("meter_lossy", meter, "payload"_a, "model"_a, exact("bits"), "level"_a,
             exact("steps"));
  module.def("run_filter_layer", run_layer, "weights"_a, exact("input"), exact("output"));
}

}  // namespace ssc
