// Between pixels and the restoration filter's cells.
#include <algorithm>
#include <cmath>
#include <vector>

#include "common/parallel.h"
#include "common/simd.h"
#include "decoder/filter/kernels.h"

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

// Between lines of groups and cells, by blocks of 4×4 where they fit.
void transpose(const std::uint32_t* from, std::ptrdiff_t from_stride, int rows, int columns,
               std::uint32_t* to, std::ptrdiff_t to_stride) {
  using Four = std::uint32_t __attribute__((vector_size(16)));
  const int whole_rows = rows & ~3, whole_columns = columns & ~3;
  for (int y = 0; y < whole_rows; y += 4) {
    for (int x = 0; x < whole_columns; x += 4) {
      Four lines[4];
      for (int at = 0; at < 4; ++at) lines[at] = load<Four>(from + (y + at) * from_stride + x);
      for (int round = 0; round < 2; ++round) {
        const auto [a, b, c, d] = lines;
        lines[0] = Four{a[0], c[0], a[1], c[1]}, lines[1] = Four{a[2], c[2], a[3], c[3]};
        lines[2] = Four{b[0], d[0], b[1], d[1]}, lines[3] = Four{b[2], d[2], b[3], d[3]};
      }
      for (int at = 0; at < 4; ++at) std::memcpy(to + (x + at) * to_stride + y, lines + at, 16);
    }
  }
  for (int y = whole_columns < columns ? 0 : whole_rows; y < rows; ++y) {
    for (int x = y < whole_rows ? whole_columns : 0; x < columns; ++x) {
      to[x * to_stride + y] = from[y * from_stride + x];
    }
  }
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

// One channel's rows of cells in turn, less the local mean and in steps.
class RowGatherer {
 public:
  RowGatherer(Plane<const float> plane, int top, int left, int width)
      : plane_(plane), left_(left), width_(width), next_(top - 1), columns_(width + 2) {
    for (Row& row : rows_) row.lines.resize(5 * std::size_t(width + 2));
    fetch_row();
    fetch_row();
  }

  // Gives two lines of word pairs, and the means.
  void run(const float* steps, float scale, std::uint32_t* __restrict upper,
           std::uint32_t* __restrict lower, float* __restrict means) {
    fetch_row();
    const std::ptrdiff_t width = width_;
    const float *above = rows_[0].sums(), *sums = rows_[1].sums(), *below = rows_[2].sums();
    float* __restrict columns = columns_.data();
    SSC_INDEPENDENT_ITERATIONS
    for (std::ptrdiff_t x = 0; x < width + 2; ++x) columns[x] = (above[x] + below[x]) + 2 * sums[x];
    const float *top = rows_[1].pixels(0) + 2, *bottom = rows_[1].pixels(1) + 2;
    SSC_INDEPENDENT_ITERATIONS
    for (std::ptrdiff_t x = 0; x < width; ++x) {
      const float low = ((columns[x] + columns[x + 2]) + 2 * columns[x + 1]) / 64;
      const float gain = kInputUnits / (steps[x] * scale);
      const auto input = [&](float pixel) { return to_input((pixel - low) * gain); };
      upper[x] = pair_of(input(top[2 * x]), input(top[2 * x + 1]));
      lower[x] = pair_of(input(bottom[2 * x]), input(bottom[2 * x + 1]));
      means[x] = low;
    }
  }

 private:
  // A row of cells, with one more at each end.
  struct Row {
    float* sums() { return lines.data(); }
    float* pixels(int line) { return lines.data() + lines.size() / 5 * (1 + 2 * line); }
    std::vector<float> lines;
  };

  void fetch_row() {
    std::rotate(rows_, rows_ + 1, rows_ + 3);
    const int cell = std::clamp(next_++, 0, (plane_.height - 1) / 2);
    float *top = rows_[2].pixels(0), *bottom = rows_[2].pixels(1), *sums = rows_[2].sums();
    fetch_pixels(plane_, 2 * cell, left_ - 1, width_ + 2, top);
    fetch_pixels(plane_, 2 * cell + 1, left_ - 1, width_ + 2, bottom);
    SSC_INDEPENDENT_ITERATIONS
    for (std::ptrdiff_t x = 0, count = width_ + 2; x < count; ++x) {
      sums[x] = (top[2 * x] + top[2 * x + 1]) + (bottom[2 * x] + bottom[2 * x + 1]);
    }
  }

  Plane<const float> plane_;
  int left_, width_, next_;
  Row rows_[3];
  std::vector<float> columns_;
};

}  // namespace

template <>
void gather_cells<kPath>(Planes<const float> planes, CellSteps steps, SideInputs side, int top,
                         int left, Plane<Cell> cells) {
  const int width = cells.width;
  std::vector<RowGatherer> gatherers;
  for (int channel = 0; channel < planes.channels; ++channel) {
    gatherers.emplace_back(planes[channel], top, left, width);
  }
  std::vector<float> mean_line(width);
  float* means = mean_line.data();
  std::vector<std::uint32_t> groups(8 * std::size_t(width));
  const auto group = [&](int index) { return groups.data() + index * std::ptrdiff_t{width}; };
  for (int y = 0; y < cells.height; ++y) {
    // Luma goes last, which leaves its means for the side inputs.
    for (int channel = planes.channels - 1; channel >= 0; --channel) {
      gatherers[channel].run(steps.maps[channel > 0].row(top + y) + left, steps.scales[channel > 0],
                             group(2 * channel), group(2 * channel + 1), means);
    }
    const std::uint8_t* logs = side.log_steps.row(top + y) + left;
    std::uint32_t* __restrict first = group(6), * __restrict second = group(7);
    SSC_INDEPENDENT_ITERATIONS
    for (int x = 0; x < width; ++x) {
      first[x] = pair_of(4 * (logs[x] + side.log_scale), to_input(means[x]));
      second[x] = pair_of(4 * logs[x] - 256, side.cut);
    }
    transpose(groups.data(), width, kCellGroups, width, cells.row(y)->groups, kCellGroups);
  }
}

template <>
void add_corrections<kPath>(Plane<const Cell> corrections, CellSteps steps, Planes<float> planes,
                            int threads) {
  const int height = planes.height, width = planes.width;
  parallel_rows(threads, height, width, [&](int top, int bottom) {
    const int cells = corrections.width;
    std::vector<std::uint32_t> groups(kCellGroups * std::size_t(cells));
    for (int y = top; y < bottom; ++y) {
      if (y == top || y % 2 == 0) {
        transpose(corrections.row(y / 2)->groups, kCellGroups, cells,
                  planes.channels > 1 ? kCellGroups : 4, groups.data(), cells);
      }
      for (int channel = 0; channel < planes.channels; ++channel) {
        const float* map = steps.maps[channel > 0].row(y / 2);
        const float scale = steps.scales[channel > 0] / kOutputUnits;
        const std::uint32_t* pairs = groups.data() + (2 * channel + y % 2) * std::ptrdiff_t{cells};
        const auto change = [&](std::ptrdiff_t x, int shift) {
          return (static_cast<std::int32_t>(pairs[x] << (16 - shift)) >> 16) * (map[x] * scale);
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
