// The restoration filter. Cells arrive as rows × columns × 16 words.
#include "kernels/restoration.h"

#include <nanobind/stl/array.h>

#include <algorithm>

#include "bindings/planes.h"

namespace ssc {

namespace {

using Cells = Array<std::int16_t, 3>;
using Maps = std::array<View<const float>, 2>;

// The cells inside `margin`.
Plane<Cell> cells_of(const Cells& cells, int margin) {
  const int height = side(cells, 0) - 2 * margin, width = side(cells, 1) - 2 * margin;
  require(side(cells, 2) == kCellChannels && height > 0 && width > 0, "cells have a wrong shape");
  const Plane<Cell> all{reinterpret_cast<Cell*>(cells.data()), 0, 0, side(cells, 1)};
  return all.part(margin, margin, height, width);
}

template <class Sample>
struct Picture {
  explicit Picture(const Array<Sample, 3>& array) : channels(side(array, 0)) {
    require((channels == 1 || channels == 3) && array.size() > 0, "planes have a wrong shape");
    const int height = side(array, 1), width = side(array, 2);
    for (int channel = 0; channel < channels; ++channel) {
      planes[channel] = {array.data() + channel * array.stride(0), height, width, width};
    }
    rows = low_size(height, 1), columns = low_size(width, 1);
  }

  CellSteps steps(const Maps& maps, std::array<float, 2> scales) const {
    return {{plane_of(maps[0], rows, columns), plane_of(maps[1], rows, columns)},
            {scales[0], scales[1]}};
  }

  Plane<Sample> planes[3];
  int channels, rows, columns;
};

void gather(Array<const float, 3> planes, Maps maps, std::array<float, 2> scales,
            View<const std::uint8_t> log_steps, int log_scale, int cut, int top, int left,
            Cells cells) {
  const Picture picture(planes);
  const Plane<Cell> inside = cells_of(cells, kCellMargin);
  require(top >= 0 && left >= 0 && top <= picture.rows - inside.height &&
              left <= picture.columns - inside.width,
          "the cells lie outside the picture");
  require(std::abs(log_scale) <= 512 && std::abs(cut) <= 512, "a side input is out of range");
  const SideInputs side_inputs{plane_of(log_steps, picture.rows, picture.columns), log_scale, cut};
  run_released(SSC_KERNEL(gather_cells), picture.planes, picture.channels,
               picture.steps(maps, scales), side_inputs, top, left, inside);
}

void run_layer(int kind, Array<const std::int8_t, 2> taps, Array<const std::uint32_t, 3> weights,
               Array<const std::int32_t, 1> bias, Array<const std::int32_t, 1> shift, Cells input,
               Cells output) {
  const auto near = [](int offset) { return std::abs(offset) <= kCellMargin; };
  require(kind >= 0 && kind <= 2 && side(taps, 1) == 2 &&
              std::all_of(taps.data(), taps.data() + taps.size(), near),
          "no such layer");
  const Layer layer{static_cast<LayerKind>(kind),
                    side(taps, 0),
                    taps.data(),
                    weights.data(),
                    bias.data(),
                    shift.data()};
  const std::size_t outputs = layer.kind == LayerKind::last ? kCellChannels : kHiddenChannels;
  require(weights.size() == taps.shape(0) * 8 * outputs && bias.size() == outputs &&
              shift.size() == outputs,
          "the weights have a wrong shape");
  require(input.shape(0) == output.shape(0) && input.shape(1) == output.shape(1), "shapes differ");
  run_released(SSC_KERNEL(convolve), layer, cells_of(input, kCellMargin),
               cells_of(output, kCellMargin));
}

void correct(
    nb::ndarray<const std::int16_t, nb::shape<-1, -1, kCellChannels>, nb::device::cpu> corrections,
    Maps maps, std::array<float, 2> scales, Array<float, 3> planes, int threads) {
  const Picture picture(planes);
  require(side(corrections, 0) == picture.rows && side(corrections, 1) == picture.columns,
          "shapes differ");
  require(corrections.stride(2) == 1 &&
              (picture.columns == 1 || corrections.stride(1) == kCellChannels) &&
              corrections.stride(0) % kCellChannels == 0,
          "rows of cells must be contiguous");
  const Plane<const Cell> cells{reinterpret_cast<const Cell*>(corrections.data()), picture.rows,
                                picture.columns,
                                static_cast<std::ptrdiff_t>(corrections.stride(0) / kCellChannels)};
  run_released(SSC_KERNEL(add_corrections), cells, picture.steps(maps, scales), picture.planes,
               picture.channels, threads);
}

}  // namespace

void bind_restoration(nb::module_& module) {
  using namespace nb::literals;
  module.def("gather_cells", gather, "planes"_a, "maps"_a, "scales"_a, "log_steps"_a, "log_scale"_a,
             "cut"_a, "top"_a, "left"_a, exact("cells"));
  module.def("convolve", run_layer, "kind"_a, "taps"_a, "weights"_a, "bias"_a, "shift"_a,
             exact("input"), exact("output"));
  module.def("add_corrections", correct, exact("corrections"), "maps"_a, "scales"_a,
             exact("planes"), "threads"_a);
}

}  // namespace ssc
