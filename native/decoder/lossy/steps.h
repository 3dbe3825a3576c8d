// Quantiser steps: a coarse grid of levels, and how each band scales it.
// All of it is integer logarithms, so that every machine derives the same floats.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "common/image.h"
#include "common/spiht/scheme.h"
#include "decoder/lossy/step_kernels.h"

namespace ssc {

constexpr int kOctave = 16;       // maps and offsets count sixteenths of an octave
constexpr int kBaseOctave = 256;  // the base step counts 256ths
constexpr int kTabledLevels = 6;  // coarser levels share the last entry
constexpr int kSmallestBlockLevel = 3;

// 2^(log / 256).
float power_of_two(int log);

// For each level from 1: how strongly its steps follow the grid, in twelfths, and their offset.
struct BandScaling {
  std::array<int, kTabledLevels> slopes{}, offsets{};
};

struct StepSettings {
  int block_level;  // the grid has a level for each block of 2^block_level pixels a side
  int unit;         // sixteenths of an octave per level of the grid
  std::array<BandScaling, 2> groups;  // luma and chroma
  int diagonal_offset, red_offset;    // added for the finest HH band, and for Cr
};

// The step of every coefficient, up to the base step.
class StepMap {
 public:
  StepMap(const Pyramid& shape, int channel_count, const StepSettings& settings,
          Plane<const std::uint8_t> grid);

  // How a stream of values with these steps is coded.
  Scheme scheme(const ProbabilityModel* model) const;
  // Luma's log steps for each level from 1, as the networks see them.
  std::vector<Plane<const std::uint8_t>> log_steps() const;
  Plane<const float> map(int channel, int level) const { return maps_[channel > 0][level - 1][0]; }
  // What multiplies the map in one band, at a base step in 256ths of an octave.
  float band_scale(int channel, int level, int orientation, int base) const;

  const Pyramid pyramid;
  const int channels;

 private:
  StepSettings settings_;
  std::array<Image<std::uint8_t>, kMaxLevels> logs_;
  std::array<Image<float>, kMaxLevels> maps_[2];
};

}  // namespace ssc
