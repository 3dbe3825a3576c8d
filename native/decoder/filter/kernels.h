// The restoration filter's loops. It works on cells of 2×2 pixels, with channels innermost.
#pragma once

#include <cstdint>

#include "common/path.h"
#include "common/plane.h"

namespace ssc {

constexpr int kCellChannels = 16, kHiddenChannels = 32;
constexpr int kCellMargin = 4;      // zeros around a layer's input: the longest tap
constexpr float kInputUnits = 128;  // per step
constexpr float kOutputUnits = 512;

// Sixteen words going in and coming out; thirty-two bytes between layers.
constexpr int kCellGroups = 8;
struct Cell {
  std::uint32_t groups[kCellGroups];
};

struct CellSteps {
  Plane<const float> maps[2];  // luma and chroma, a value per cell
  float scales[2];
};

struct SideInputs {
  Plane<const std::uint8_t> log_steps;
  int log_scale, cut;
};

// Fills `cells` for the rectangle of cells at (top, left).
template <Path>
void gather_cells(Planes<const float> planes, CellSteps steps, SideInputs side, int top, int left,
                  Plane<Cell> cells);

// The first layer reads words, a hidden one adds its input, and the last writes signed words.
enum class LayerKind { first, hidden, last };

constexpr int outputs_of(LayerKind kind) {
  return kind == LayerKind::last ? kCellChannels : kHiddenChannels;
}

struct Layer {
  LayerKind kind;
  int tap_count;
  const std::int8_t* taps;       // (down, across) for each, in cells
  const std::uint32_t* weights;  // by tap, group of four input bytes, and output
  const std::int32_t *bias, *shift;
};

// The input must have its margin.
template <Path>
void convolve(Layer layer, Plane<const Cell> input, Plane<Cell> output);

template <Path>
void add_corrections(Plane<const Cell> corrections, CellSteps steps, Planes<float> planes,
                     int threads);

}  // namespace ssc
