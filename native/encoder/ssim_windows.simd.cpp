#include "encoder/ssim_windows.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <memory>
#include <vector>

#include "common/parallel.h"

namespace ssc {

namespace {

constexpr int kStrip = 256;  // windows across a strip: its ring of rows stays in the L2 cache
constexpr int kLanes = 8;    // partial sums; fixed, so that every path adds in the same order
constexpr int kPairs = kWindowSide / 2;
enum Moment { kMeanX, kMeanY, kSquares, kProduct, kMoments };

template <class Sample, int Channels>
void read_samples(const PlanePair& pair, std::ptrdiff_t first, int count, double* __restrict x,
                  double* __restrict y) {
  const Sample* a = static_cast<const Sample*>(pair.x) + first * Channels;
  const Sample* b = static_cast<const Sample*>(pair.y) + first * Channels;
  const auto weights = pair.weights;
  const double offset = pair.offset;
  const auto project = [&](const Sample* pixel) {
    if constexpr (Channels < 3) return weights[0] * pixel[0] + offset;
    return weights[0] * pixel[0] + weights[1] * pixel[1] + weights[2] * pixel[2] + offset;
  };
  for (int i = 0; i < count; ++i, a += Channels, b += Channels) {
    const bool hidden = Channels % 2 == 0 && a[Channels - 1] == 0 && b[Channels - 1] == 0;
    x[i] = hidden ? offset : project(a);
    y[i] = hidden ? offset : project(b);
  }
}

using Reader = void (*)(const PlanePair&, std::ptrdiff_t, int, double*, double*);

template <class Sample>
constexpr Reader kReaders[] = {read_samples<Sample, 1>, read_samples<Sample, 2>,
                               read_samples<Sample, 3>, read_samples<Sample, 4>};

void read_row(const PlanePair& pair, int row, int column, int count, double* x, double* y) {
  constexpr const Reader* kByType[] = {kReaders<std::uint8_t>, kReaders<std::uint16_t>,
                                       kReaders<float>, kReaders<double>};
  const Reader read = kByType[static_cast<int>(pair.type)][pair.channels - 1];
  read(pair, std::ptrdiff_t{row} * pair.width + column, count, x, y);
}

// out[i] = sum over t of weights[t] * line(t)[i]. A short window pads with taps of weight zero.
template <class Line>
void filter(const WindowTaps& taps, const Line& line, int count, double* __restrict out) {
  const double* before[kPairs];
  const double* after[kPairs];
  double weights[kPairs];
  for (int t = 0; t < kPairs; ++t) {
    const bool used = t < taps.count / 2;
    before[t] = line(used ? t : 0);
    after[t] = line(used ? taps.count - 1 - t : 0);
    weights[t] = used ? taps.weights[t] : 0;
  }
  const double* centre = line(taps.count / 2);
  const double centre_weight = taps.count % 2 ? taps.weights[taps.count / 2] : 0;
  for (int i = 0; i < count; ++i) {
    double sum = centre_weight * centre[i];
    for (int t = 0; t < kPairs; ++t) sum += weights[t] * (before[t][i] + after[t][i]);
    out[i] = sum;
  }
}

// Scores a column of at most kStrip windows, keeping only the rows that one window spans.
class Strip {
 public:
  Strip(const PlanePair& pair, const WindowScoring& scoring) : pair_(pair), scoring_(scoring) {}

  void push_row(int row, int column, int count) {
    const int samples = count + scoring_.across.count - 1;
    read_row(pair_, row, column, samples, line_[kMeanX], line_[kMeanY]);
    for (int i = 0; i < samples; ++i) {
      const double x = line_[kMeanX][i], y = line_[kMeanY][i];
      line_[kSquares][i] = x * x + y * y;
      line_[kProduct][i] = x * y;
    }
    for (int m = 0; m < kMoments; ++m) {
      const auto shifted = [&](int t) { return line_[m] + t; };
      filter(scoring_.across, shifted, count, ring_[row % kWindowSide][m]);
    }
  }

  // The scores of the windows whose top row is `top`.
  const double* score_row(int top, int count) {
    for (int m = 0; m < kMoments; ++m) {
      const auto below = [&](int t) { return ring_[(top + t) % kWindowSide][m]; };
      filter(scoring_.down, below, count, line_[m]);
    }
    const double c1 = scoring_.c1, c2 = scoring_.c2;
    const bool with_luminance = scoring_.with_luminance;
    for (int i = 0; i < count; ++i) {
      const double x = line_[kMeanX][i], y = line_[kMeanY][i];
      const double product = x * y, squares = x * x + y * y;
      const double above = with_luminance ? 2 * product + c1 : 1;
      const double below = with_luminance ? squares + c1 : 1;
      scores_[i] = above * (2 * (line_[kProduct][i] - product) + c2) /
                   (below * (line_[kSquares][i] - squares + c2));
    }
    return scores_;
  }

 private:
  const PlanePair& pair_;
  const WindowScoring& scoring_;
  alignas(64) double line_[kMoments][kStrip + 2 * kLanes];
  alignas(64) double ring_[kWindowSide][kMoments][kStrip + kLanes];
  alignas(64) double scores_[kStrip];
};

void accumulate(const double* scores, int count, double& sum, double& minimum) {
  double sums[kLanes] = {}, minima[kLanes];
  std::fill_n(minima, kLanes, minimum);
  const auto take = [&](int first, int lanes) {
#pragma GCC unroll 1  // left as a loop, it becomes vector instructions
    for (int lane = 0; lane < lanes; ++lane) {
      const double score = scores[first + lane];
      sums[lane] += score;
      minima[lane] = score < minima[lane] ? score : minima[lane];
    }
  };
  int first = 0;
  for (; first + kLanes <= count; first += kLanes) take(first, kLanes);
  take(first, count - first);
  for (int lane = 0; lane < kLanes; ++lane) {
    sum += sums[lane];
    minimum = std::min(minimum, minima[lane]);
  }
}

}  // namespace

template <>
void score_windows<kPath>(const PlanePair& pair, const WindowScoring& scoring,
                          const WindowScores& scores, int threads) {
  const int reach = scoring.down.count - 1;
  const int columns = pair.width - scoring.across.count + 1;
  parallel_rows(threads, pair.height - reach, pair.width, [&](int begin, int end) {
    std::fill(scores.row_sums + begin, scores.row_sums + end, 0.0);
    std::fill(scores.row_minima + begin, scores.row_minima + end,
              std::numeric_limits<double>::infinity());
    const auto strip = std::make_unique<Strip>(pair, scoring);
    for (int column = 0; column < columns; column += kStrip) {
      const int count = std::min(kStrip, columns - column);
      for (int row = begin; row < begin + reach; ++row) strip->push_row(row, column, count);
      for (int top = begin; top < end; ++top) {
        strip->push_row(top + reach, column, count);
        const double* row = strip->score_row(top, count);
        accumulate(row, count, scores.row_sums[top], scores.row_minima[top]);
        if (!scores.map) continue;
        std::copy_n(row, count, scores.map + std::ptrdiff_t{top} * columns + column);
      }
    }
  });
}

template <>
void pool_planes<kPath>(const PlanePair& pair, int factor, double* x, double* y) {
  const int rows = pair.height / factor, columns = pair.width / factor;
  const double share = 1.0 / factor / factor;
  std::vector<double> line_x(pair.width), line_y(pair.width);
  for (int row = 0; row < rows; ++row, x += columns, y += columns) {
    std::fill_n(x, columns, 0.0);
    std::fill_n(y, columns, 0.0);
    for (int down = 0; down < factor; ++down) {
      read_row(pair, row * factor + down, 0, pair.width, line_x.data(), line_y.data());
      for (int across = 0; across < factor; ++across) {
        for (int i = 0; i < columns; ++i) {
          x[i] += share * line_x[i * factor + across];
          y[i] += share * line_y[i * factor + across];
        }
      }
    }
  }
}

}  // namespace ssc
