#include "decoder/lossy/steps.h"

#include <algorithm>
#include <cmath>

#include "common/step_grid.h"

namespace ssc {

namespace {

// Every entry is far from a rounding boundary, so any maths library gives the same table.
const std::array<float, kBaseOctave>& octave_fractions() {
  static const auto fractions = [] {
    std::array<float, kBaseOctave> table;
    for (int log = 0; log < kBaseOctave; ++log) {
      table[log] = static_cast<float>(std::exp2(double(log) / kBaseOctave));
    }
    return table;
  }();
  return fractions;
}

Image<std::int32_t> grid_to_map(Plane<const std::uint8_t> grid, int unit) {
  Image<std::int32_t> map(1, grid.height, grid.width);
  for (int y = 0; y < grid.height; ++y) {
    std::transform(grid.row(y), grid.row(y) + grid.width, map[0].row(y), [=](int level) {
      return (level - kNeutralGridLevel) * unit * (kBaseOctave / kOctave);
    });
  }
  return map;
}

Image<std::int32_t> halve_map(Plane<const std::int32_t> map) {
  Image<std::int32_t> half(1, low_size(map.height, 1), low_size(map.width, 1));
  for (int y = 0; y < half.height; ++y) {
    const std::int32_t* upper = map.row(2 * y);
    const std::int32_t* lower = map.row(std::min(2 * y + 1, map.height - 1));
    for (int x = 0; x < half.width; ++x) {
      const int left = 2 * x, right = std::min(left + 1, map.width - 1);
      half[0].row(y)[x] = (upper[left] + upper[right] + lower[left] + lower[right] + 2) >> 2;
    }
  }
  return half;
}

}  // namespace

float power_of_two(int log) {
  static_assert(kBaseOctave == 1 << 8);
  return std::ldexp(octave_fractions()[log & (kBaseOctave - 1)], log >> 8);
}

StepMap::StepMap(const Pyramid& shape, int channel_count, const StepSettings& settings,
                 Plane<const std::uint8_t> grid)
    : pyramid(shape), channels(channel_count), settings_(settings) {
  // The grid at each level's resolution, in 256ths of an octave.
  Image<std::int32_t> resampled[kMaxLevels + 1];
  resampled[settings.block_level] = grid_to_map(grid, settings.unit);
  for (int level = settings.block_level - 1; level > 0; --level) {
    resampled[level] = {1, low_size(shape.height, level), low_size(shape.width, level)};
    SSC_KERNEL(double_map)(resampled[level + 1][0], resampled[level][0]);
  }
  for (int level = settings.block_level + 1; level <= shape.levels; ++level) {
    resampled[level] = halve_map(resampled[level - 1][0]);
  }

  float table[kStepLogs];
  for (int log = 0; log < kStepLogs; ++log) {
    table[log] = power_of_two(kBaseOctave / kOctave * (log - kStepLogs / 2));
  }
  for (int level = 1; level <= shape.levels; ++level) {
    const Plane<const std::int32_t> source = resampled[level][0];
    logs_[level - 1] = {1, source.height, source.width};
    // Luma goes last, since its logs are the ones to keep.
    for (int group = channels > 1; group >= 0; --group) {
      Image<float>& steps = maps_[group][level - 1] = {1, source.height, source.width};
      const int slope = settings.groups[group].slopes[std::min(level, kTabledLevels) - 1];
      SSC_KERNEL(map_to_steps)(source, slope, table, logs_[level - 1][0], steps[0]);
    }
  }
}

Scheme StepMap::scheme(const ProbabilityModel* model) const {
  Scheme made{pyramid, channels, model, {}, log_steps(), {}};
  for (int channel = 0; channel < channels; ++channel) {
    for (const auto& [level, orientation, place] : pyramid.bands()) {
      made.steps.push_back({map(channel, level), band_scale(channel, level, orientation, 0)});
    }
  }
  return made;
}

std::vector<Plane<const std::uint8_t>> StepMap::log_steps() const {
  std::vector<Plane<const std::uint8_t>> planes;
  for (int level = 0; level < pyramid.levels; ++level) planes.push_back(logs_[level][0]);
  return planes;
}

float StepMap::band_scale(int channel, int level, int orientation, int base) const {
  const int offset = settings_.groups[channel > 0].offsets[std::min(level, kTabledLevels) - 1] +
                     settings_.diagonal_offset * (orientation == kHH && level == 1) +
                     settings_.red_offset * (channel == 2);
  return power_of_two(base + kBaseOctave / kOctave * offset);
}

}  // namespace ssc
