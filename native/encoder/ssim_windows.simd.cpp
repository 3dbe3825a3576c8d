#include "encoder/ssim_windows.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <memory>
#include <type_traits>
#include <vector>

#include "common/parallel.h"

namespace ssc {

namespace {

constexpr int kStrip = 256;  // windows across a strip: its ring of rows stays in the L2 cache
constexpr int kLanes = 8;    // partial sums; fixed, so that every path adds in the same order
constexpr int kPairs = kWindowSide / 2;

// Calls body(Sample{}, std::integral_constant<int, channels>{}).
template <class Body>
void with_layout(const SampleLayout& layout, const Body& body) {
  const auto with_channels = [&](auto sample) {
    if (layout.channels == 1) return body(sample, std::integral_constant<int, 1>{});
    if (layout.channels == 2) return body(sample, std::integral_constant<int, 2>{});
    if (layout.channels == 3) return body(sample, std::integral_constant<int, 3>{});
    body(sample, std::integral_constant<int, 4>{});
  };
  if (layout.type == SampleType::uint8) return with_channels(std::uint8_t{});
  if (layout.type == SampleType::uint16) return with_channels(std::uint16_t{});
  if (layout.type == SampleType::float32) return with_channels(float{});
  with_channels(double{});
}

template <class Sample, int Channels>
[[gnu::noinline]] void read_samples(const PlanePair& pair, std::ptrdiff_t first, int count,
                                    double* __restrict x, double* __restrict y) {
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

void read_row(const PlanePair& pair, int row, int column, int count, double* x, double* y) {
  const std::ptrdiff_t first = std::ptrdiff_t{row} * pair.width + column;
  with_layout(pair, [&](auto sample, auto channels) {
    read_samples<decltype(sample), decltype(channels)::value>(pair, first, count, x, y);
  });
}

// out[i] = sum over t of weights[t] * line(t)[i]. A short window pads with taps of weight zero.
template <class Real, class Line>
void filter(const WindowTaps& taps, const Line& line, int count, Real* __restrict out) {
  const Real* before[kPairs];
  const Real* after[kPairs];
  Real weights[kPairs];
  for (int t = 0; t < kPairs; ++t) {
    const bool used = t < taps.count / 2;
    before[t] = line(used ? t : 0);
    after[t] = line(used ? taps.count - 1 - t : 0);
    weights[t] = used ? static_cast<Real>(taps.weights[t]) : 0;
  }
  const Real* centre = line(taps.count / 2);
  const Real centre_weight = taps.count % 2 ? static_cast<Real>(taps.weights[taps.count / 2]) : 0;
  for (int i = 0; i < count; ++i) {
    Real sum = centre_weight * centre[i];
    for (int t = 0; t < kPairs; ++t) sum += weights[t] * (before[t][i] + after[t][i]);
    out[i] = sum;
  }
}

// A few quantities along one row of a strip, and along the rows that one window spans.
template <class Real, int Moments>
struct Strip {
  using Lines = Real[Moments][kStrip + 16];
  alignas(64) Lines lines;
  alignas(64) Lines ring[kWindowSide];
};

// Visits the rows of windows from `begin` to `end`, a strip at a time. read(row, column, count,
// lines) gives the first `moments` quantities of some pixels, and take(top, column, count, lines)
// gets their means in some windows.
template <class Real, int Moments, class Read, class Take>
void slide(const WindowTaps& down, const WindowTaps& across, int moments, int begin, int end,
           int columns, const Read& read, const Take& take) {
  const auto strip = std::make_unique<Strip<Real, Moments>>();
  auto& lines = strip->lines;
  auto& ring = strip->ring;
  const int reach = down.count - 1;
  for (int column = 0; column < columns; column += kStrip) {
    const int count = std::min(kStrip, columns - column);
    for (int row = begin; row < end + reach; ++row) {
      read(row, column, count + across.count - 1, lines);
      for (int m = 0; m < moments; ++m) {
        filter(across, [&](int t) { return lines[m] + t; }, count, ring[row % kWindowSide][m]);
      }
      const int top = row - reach;
      if (top < begin) continue;
      for (int m = 0; m < moments; ++m) {
        filter(down, [&](int t) { return ring[(top + t) % kWindowSide][m]; }, count, lines[m]);
      }
      take(top, column, count, lines);
    }
  }
}

enum PairMoment { kMeanX, kMeanY, kSquares, kProduct, kPairMoments };
using PairLines = Strip<double, kPairMoments>::Lines;

void read_moments(const PlanePair& pair, int row, int column, int count, PairLines& lines) {
  read_row(pair, row, column, count, lines[kMeanX], lines[kMeanY]);
  for (int i = 0; i < count; ++i) {
    const double x = lines[kMeanX][i], y = lines[kMeanY][i];
    lines[kSquares][i] = x * x + y * y;
    lines[kProduct][i] = x * y;
  }
}

void score_row(const WindowScoring& scoring, const PairLines& means, int count,
               double* __restrict scores) {
  const double c1 = scoring.c1, c2 = scoring.c2;
  const bool with_luminance = scoring.with_luminance;
  for (int i = 0; i < count; ++i) {
    const double x = means[kMeanX][i], y = means[kMeanY][i];
    const double product = x * y, squares = x * x + y * y;
    const double above = with_luminance ? 2 * product + c1 : 1;
    const double below = with_luminance ? squares + c1 : 1;
    scores[i] = above * (2 * (means[kProduct][i] - product) + c2) /
                (below * (means[kSquares][i] - squares + c2));
  }
}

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

void accumulate_weighted(const double* scores, const std::uint8_t* weights, int count,
                         double& sum) {
  alignas(64) double products[kStrip];
  for (int i = 0; i < count; ++i) products[i] = scores[i] * weights[i];
  double unused = 0;
  accumulate(products, count, sum, unused);
}

enum ColourMoment { kLuma, kLumaSquare, kCb, kCr, kChromaSquares, kColourMoments };
using ColourLines = Strip<float, kColourMoments>::Lines;

template <class Sample, int Channels>
[[gnu::noinline]] void read_colours(const ColourPlanes& image, std::ptrdiff_t first, int count,
                                    ColourLines& __restrict lines) {
  constexpr float kMiddle = 128;  // small squares keep the variance of white accurate in a float
  const Sample* pixel = static_cast<const Sample*>(image.samples) + first * Channels;
  float weights[3][3];
  for (int i = 0; i < 9; ++i)
    weights[i / 3][i % 3] = static_cast<float>(image.weights[i / 3][i % 3]);
  for (int i = 0; i < count; ++i, pixel += Channels) {
    const float shown = Channels % 2 || pixel[Channels - 1] != 0 ? 1 : 0;
    const auto plane = [&](int p) {
      const auto term = [&](int c) { return weights[p][c] * static_cast<float>(pixel[c]); };
      return shown * (Channels < 3 ? term(0) : term(0) + term(1) + term(2));
    };
    const float luma = plane(0) - kMiddle;
    lines[kLuma][i] = luma;
    lines[kLumaSquare][i] = luma * luma;
    if constexpr (Channels >= 3) {
      const float cb = plane(1), cr = plane(2);
      lines[kCb][i] = cb;
      lines[kCr][i] = cr;
      lines[kChromaSquares][i] = cb * cb + cr * cr;
    }
  }
}

}  // namespace

template <>
void score_windows<kPath>(const PlanePair& pair, const WindowScoring& scoring,
                          const WindowScores& scores, int threads) {
  const int rows = pair.height - scoring.down.count + 1;
  const int columns = pair.width - scoring.across.count + 1;
  std::fill_n(scores.row_sums, (1 + scoring.weightings.size()) * rows, 0.0);
  std::fill_n(scores.row_minima, rows, std::numeric_limits<double>::infinity());
  const auto read = [&](int row, int column, int count, PairLines& lines) {
    read_moments(pair, row, column, count, lines);
  };
  const auto take = [&](int top, int column, int count, const PairLines& means) {
    const std::ptrdiff_t first = std::ptrdiff_t{top} * columns + column;
    alignas(64) double unkept[kStrip];
    double* row = scores.map ? scores.map + first : unkept;
    score_row(scoring, means, count, row);
    double* sum = scores.row_sums + top;
    accumulate(row, count, *sum, scores.row_minima[top]);
    for (const std::uint8_t* weights : scoring.weightings) {
      accumulate_weighted(row, weights + first, count, *(sum += rows));
    }
  };
  parallel_rows(threads, rows, pair.width, [&](int begin, int end) {
    slide<double, kPairMoments>(scoring.down, scoring.across, kPairMoments, begin, end, columns,
                                read, take);
  });
}

template <>
void pool_planes<kPath>(const PlanePair& pair, int down, int across, double* x, double* y,
                        int threads) {
  const int columns = pair.width / across;
  const double share = 1.0 / down / across;
  const auto add = [&](const double* __restrict line, double* __restrict means, auto step) {
    for (int i = 0; i < columns; ++i) {
      for (int k = 0; k < step; ++k) means[i] += share * line[i * step + k];
    }
  };
  parallel_rows(threads, pair.height / down, pair.width, [&](int begin, int end) {
    std::vector<double> lines[2] = {std::vector<double>(pair.width),
                                    std::vector<double>(pair.width)};
    for (int row = begin * down; row < end * down; ++row) {
      read_row(pair, row, 0, pair.width, lines[0].data(), lines[1].data());
      for (int image = 0; image < 2; ++image) {
        double* means = (image ? y : x) + std::ptrdiff_t{row / down} * columns;
        if (row % down == 0) std::fill_n(means, columns, 0.0);
        // A step that the compiler knows lets it use vector instructions.
        across == 2 ? add(lines[image].data(), means, std::integral_constant<int, 2>{})
                    : add(lines[image].data(), means, across);
      }
    }
  });
}

template <>
void window_variances<kPath>(const ColourPlanes& image, const WindowTaps& down,
                             const WindowTaps& across, float* luma, float* chroma, int threads) {
  const int columns = image.width - across.count + 1;
  const bool colour = image.channels >= 3;
  const auto read = [&](int row, int column, int count, ColourLines& lines) {
    const std::ptrdiff_t first = std::ptrdiff_t{row} * image.width + column;
    with_layout(image, [&](auto sample, auto channels) {
      read_colours<decltype(sample), decltype(channels)::value>(image, first, count, lines);
    });
  };
  const auto take = [&](int top, int column, int count, const ColourLines& means) {
    const std::ptrdiff_t first = std::ptrdiff_t{top} * columns + column;
    const auto squared = [&](int m, int i) { return means[m][i] * means[m][i]; };
    for (int i = 0; i < count; ++i) {
      luma[first + i] = std::max(means[kLumaSquare][i] - squared(kLuma, i), 0.0f);
    }
    if (!colour) return;
    for (int i = 0; i < count; ++i) {
      const float variance = means[kChromaSquares][i] - squared(kCb, i) - squared(kCr, i);
      chroma[first + i] = std::max(variance, 0.0f);
    }
  };
  parallel_rows(threads, image.height - down.count + 1, image.width, [&](int begin, int end) {
    const int moments = colour ? kColourMoments : kLumaSquare + 1;
    slide<float, kColourMoments>(down, across, moments, begin, end, columns, read, take);
  });
}

}  // namespace ssc
