// Between pixels and the restoration filter's cells.
#include <algorithm>
#include <cmath>
#include <vector>

#include "common/parallel.h"
#include "common/simd.h"
#include "decoder/filter_kernels.h"

namespace ssc {

namespace {

constexpr float kInputLimit = 4095;

std::int32_t to_input(float value) {
  value = value > -kInputLimit ? value : -kInputLimit;
  value = value < kInputLimit ? value : kInputLimit;
  return static_cast<std::int32_t>(value + std::copysign(0.5f, value));
}

std::uint32_t pair_of(std::int32_t low, std::int32_t high) {
  return (static_cast<std::uint32_t>(low) & 0xFFFF) | static_cast<std::uint32_t>(high) << 16;
}

// The pixels of `count` cells from column `left` on; cells and pixels past an edge repeat it.
void fetch_pixels(Plane<const float> plane, int y, int left, int count, float* line) {
  const float* row = plane.row(std::min(y, plane.height - 1));
  const int begin = left < 0, end = std::max(std::min(count, plane.width / 2 - left), begin);
  const auto copy_edge = [&](int i) {
    const int cell = std::clamp(left + i, 0, (plane.width - 1) / 2);
    line[2 * i] = row[2 * cell];
    line[2 * i + 1] = row[std::min(2 * cell + 1, plane.width - 1)];
  };
  if (begin) copy_edge(0);
  std::copy(row + 2 * (left + begin), row + 2 * (left + end), line + 2 * begin);
  for (int i = end; i < count; ++i) copy_edge(i);
}

// One channel's row of cells, less the local mean and in steps, as two lines of word pairs.
class RowGatherer {
 public:
  explicit RowGatherer(int width)
      : width_(width), pixels_(6 * span()), columns_(width + 2), means(width) {}

  void run(Plane<const float> plane, int y, int left, const float* steps, float scale,
           std::uint32_t* __restrict upper, std::uint32_t* __restrict lower) {
    const float* rows[6];
    for (int row = 0; row < 6; ++row) {
      const int cell = std::clamp(y - 1 + row / 2, 0, (plane.height - 1) / 2);
      fetch_pixels(plane, 2 * cell + row % 2, left - 1, width_ + 2, &pixels_[row * span()]);
      rows[row] = &pixels_[row * span()];
    }
    const std::ptrdiff_t width = width_;
    float* __restrict columns = columns_.data(), * __restrict mean = means.data();
    SSC_INDEPENDENT_ITERATIONS
    for (std::ptrdiff_t x = 0; x < width + 2; ++x) {
      const auto sum = [&](int row) {
        return (rows[row][2 * x] + rows[row][2 * x + 1]) +
               (rows[row + 1][2 * x] + rows[row + 1][2 * x + 1]);
      };
      columns[x] = (sum(0) + sum(4)) + 2 * sum(2);
    }
    const float *top = rows[2] + 2, *bottom = rows[3] + 2;
    SSC_INDEPENDENT_ITERATIONS
    for (std::ptrdiff_t x = 0; x < width; ++x) {
      const float low = ((columns[x] + columns[x + 2]) + 2 * columns[x + 1]) / 64;
      const float gain = kInputUnits / (steps[x] * scale);
      const auto input = [&](float pixel) { return to_input((pixel - low) * gain); };
      upper[x] = pair_of(input(top[2 * x]), input(top[2 * x + 1]));
      lower[x] = pair_of(input(bottom[2 * x]), input(bottom[2 * x + 1]));
      mean[x] = low;
    }
  }

 private:
  std::size_t span() const { return 2 * std::size_t(width_ + 2); }
  int width_;
  std::vector<float> pixels_, columns_;

 public:
  std::vector<float> means;
};

}  // namespace

template <>
void gather_cells<kPath>(Planes<const float> planes, CellSteps steps, SideInputs side, int top,
                         int left, Plane<Cell> cells) {
  const int width = cells.width;
  RowGatherer gatherer(width);
  std::vector<std::uint32_t> groups(8 * std::size_t(width));
  const auto group = [&](int index) { return groups.data() + index * std::ptrdiff_t{width}; };
  for (int y = 0; y < cells.height; ++y) {
    // Luma goes last, which leaves its means for the side inputs.
    for (int channel = planes.channels - 1; channel >= 0; --channel) {
      gatherer.run(planes[channel], top + y, left, steps.maps[channel > 0].row(top + y) + left,
                   steps.scales[channel > 0], group(2 * channel), group(2 * channel + 1));
    }
    const std::uint8_t* logs = side.log_steps.row(top + y) + left;
    const float* means = gatherer.means.data();
    std::uint32_t* __restrict first = group(6), * __restrict second = group(7);
    for (int x = 0; x < width; ++x) {
      first[x] = pair_of(4 * (logs[x] + side.log_scale), to_input(means[x]));
      second[x] = pair_of(4 * logs[x] - 256, side.cut);
    }
    Cell* __restrict row = cells.row(y);
    for (int x = 0; x < width; ++x) {
      for (int index = 0; index < 8; ++index) row[x].groups[index] = group(index)[x];
    }
  }
}

template <>
void add_corrections<kPath>(Plane<const Cell> corrections, CellSteps steps, Planes<float> planes,
                            int threads) {
  const int height = planes.height, width = planes.width;
  parallel_rows(threads, height, width, [&](int top, int bottom) {
    for (int y = top; y < bottom; ++y) {
      for (int channel = 0; channel < planes.channels; ++channel) {
        const float* map = steps.maps[channel > 0].row(y / 2);
        const float scale = steps.scales[channel > 0] / kOutputUnits;
        const std::uint32_t* pairs = corrections.row(y / 2)->groups + 2 * channel + y % 2;
        const auto change = [&](std::ptrdiff_t x, int shift) {
          const auto pair = load<std::uint32_t>(reinterpret_cast<const char*>(pairs) + 32 * x);
          return static_cast<std::int16_t>(pair >> shift) * (map[x] * scale);
        };
        float* __restrict row = planes[channel].row(y);
        SSC_INDEPENDENT_ITERATIONS
        for (std::ptrdiff_t x = 0; x < width / 2; ++x) {
          row[2 * x] += change(x, 0);
          row[2 * x + 1] += change(x, 16);
        }
        if (width & 1) row[width - 1] += change(width / 2, 0);
      }
    }
  });
}

}  // namespace ssc
