#include "encoder/loss.h"

#include <algorithm>
#include <array>
#include <memory>
#include <type_traits>
#include <vector>

#include "common/parallel.h"

namespace ssc {

namespace {

constexpr float kC1 = 6.5025f, kC2 = 58.5225f, kMiddle = 128;
constexpr int kRadius = 5, kTaps = 2 * kRadius + 1;
constexpr float kWindow[kRadius + 1] = {0.26601172f, 0.21300554f, 0.10936069f,
                                        0.03600077f, 0.00759876f, 0.00102838f};
// Columns are taken in strips, so that the rings stay in cache whatever the image's width.
constexpr int kStrip = 256, kLine = kStrip + 64;
constexpr int kOdd = kLine / 2;  // where a split line has its odd samples

struct alignas(64) Line {
  float at[kLine];
};

int reflect(int index, int size) {
  while (index < 0 || index >= size) index = index < 0 ? -1 - index : 2 * size - 1 - index;
  return index;
}

int whole_vectors(int count) { return (count + 15) & ~15; }

// The decoder clips, so overshoot past black or white costs nothing.
float clip(float value) {
  value = value > -kMiddle ? value : -kMiddle;
  return value < 255 - kMiddle ? value : 255 - kMiddle;
}

void fetch(Plane<const float> plane, int y, int left, int count, float* __restrict line) {
  if (!plane.data) return void(std::fill_n(line, count, 1.0f));
  const float* row = plane.row(reflect(y, plane.height));
  const int begin = std::max(-left, 0), end = std::min(count, plane.width - left);
  for (int i = 0; i < begin; ++i) line[i] = row[reflect(left + i, plane.width)];
  std::copy(row + left + begin, row + left + end, line + begin);
  for (int i = end; i < count; ++i) line[i] = row[reflect(left + i, plane.width)];
}

// A strip's rows lie too far apart for the processor to foresee.
void prefetch(Plane<const float> plane, int y, int left, int count) {
  constexpr int kRowsAhead = 4, kCacheLine = 16;
  if (!plane.data || y < 0 || y + kRowsAhead >= plane.height) return;
  const int end = std::min(left + count + 2 * kCacheLine, plane.width);
  for (int x = std::max(left - kCacheLine, 0); x < end; x += kCacheLine) {
    __builtin_prefetch(plane.row(y + kRowsAhead) + x);
  }
}

// With windows at every `stride`th place. At 2, the line is split into even and odd samples.
template <int stride>
void fetch_for(Plane<const float> plane, int y, int left, int count, float* __restrict line) {
  if constexpr (stride == 1) return fetch(plane, y, left, count, line);
  const std::ptrdiff_t pairs = (count + 1) / 2;
  Line whole;
  const bool inside = plane.data && left >= 0 && left + 2 * pairs <= plane.width;
  if (!inside) fetch(plane, y, left, 2 * pairs, whole.at);
  const float* source = inside ? plane.row(reflect(y, plane.height)) + left : whole.at;
  for (std::ptrdiff_t i = 0; i < pairs; ++i) {
    line[i] = source[2 * i];
    line[kOdd + i] = source[2 * i + 1];
  }
}

// How far the first window that reaches a strip lies before it.
template <int stride>
constexpr int kLead = kRadius / stride * stride;

// The window's sum of at(offset), over every `step`th offset from ±`first` outwards.
template <int first, int step, class At>
float weigh(const At& at) {
  float sum = kWindow[first] * (first ? at(-first) + at(first) : at(0));
  for (int tap = first + step; tap <= kRadius; tap += step) {
    sum += kWindow[tap] * (at(-tap) + at(tap));
  }
  return sum;
}

// Blurs rows as they arrive: `out` lags `in` by kRadius rows, and is made only for a `window_row`.
// It has `count` windows, which start kLead columns before the strip; `in` starts 2 × kRadius
// before.
template <int stride>
struct Blur {
  Line in, out, ring[kTaps];

  void push(int index, int count, bool window_row) {
    const float* __restrict source = in.at;
    float* __restrict newest = ring[index % kTaps].at;
    count = whole_vectors(count);
    for (int i = 0; i < count; ++i) {
      newest[i] = weigh<0, 1>([&](int offset) {
        const int column = 2 * kRadius - kLead<stride> + offset;
        return source[i + column / stride + column % stride * kOdd];
      });
    }
    if (index < kTaps - 1 || !window_row) return;
    const float* rows[kTaps];
    for (int tap = 0; tap < kTaps; ++tap) rows[tap] = ring[(index + 1 + tap) % kTaps].at;
    float* __restrict target = out.at;
    SSC_INDEPENDENT_ITERATIONS
    for (int i = 0; i < count; ++i) {
      target[i] = weigh<0, 1>([&](int offset) { return rows[kRadius + offset][i]; });
    }
  }
};

// The transpose of Blur<2>: spreads sparse windows over `count` pixels.
struct Widen {
  Line in, out, column, ring[kRadius + 1];

  void push(int index, int count, bool window_row) {
    const int pairs = whole_vectors((count + 1) / 2), windows = pairs + 16;
    if (window_row) std::copy_n(in.at, windows, ring[index / 2 % (kRadius + 1)].at);
    if (index < kTaps - 1) return;
    const float* rows[kTaps];  // only every other one is there
    for (int tap = 0; tap < kTaps; ++tap) {
      rows[tap] = ring[(index - 2 * kRadius + tap) / 2 % (kRadius + 1)].at;
    }
    window_row ? down<1>(rows, windows) : down<0>(rows, windows);
    const float* __restrict source = column.at;
    float* __restrict target = out.at;
    for (std::ptrdiff_t i = 0; i < pairs; ++i) {
      target[2 * i] = weigh<0, 2>([&](int offset) { return source[i + (kLead<2> + offset) / 2]; });
      target[2 * i + 1] =
          weigh<1, 2>([&](int offset) { return source[i + (kLead<2> + 1 + offset) / 2]; });
    }
  }

  template <int first>
  void down(const float* const* rows, int windows) {
    float* __restrict target = column.at;
    SSC_INDEPENDENT_ITERATIONS
    for (int i = 0; i < windows; ++i) {
      target[i] = weigh<first, 2>([&](int offset) { return rows[kRadius + offset][i]; });
    }
  }
};

template <int stride>
void load_moments(Plane<const float> original, Plane<const float> decoded, int y, int left,
                  int count, Blur<stride> (&moments)[4]) {
  fetch_for<stride>(original, y, left, count, moments[0].in.at);
  fetch_for<stride>(decoded, y, left, count, moments[1].in.at);
  for (int start = 0; start < stride * kOdd; start += kOdd) {
    for (int i = start; i < start + whole_vectors((count + stride - 1) / stride); ++i) {
      const float x = moments[0].in.at[i], z = clip(moments[1].in.at[i]);
      moments[1].in.at[i] = z;
      moments[2].in.at[i] = x * x + z * z;
      moments[3].in.at[i] = (z - x) * (z - x);
    }
  }
}

// Window moments, then something of each window, spread back over the window's pixels. A Job has
// the planes, arrays of `moments` and `spreads`, and the steps judge and emit for one row.
template <class Job>
void run_strip(Job& job, int top, int bottom, int left, int count) {
  constexpr int stride = Job::kStride;
  const int windows = (count - 1 + kRadius + kLead<stride>) / stride + 1;
  for (int index = 0; index < bottom - top + 4 * kRadius; ++index) {
    const int y = top - 2 * kRadius + index, centre = y - kRadius;
    const bool window_row = centre % stride == 0;
    for (const auto& plane : {job.original, job.decoded, job.emphasis})
      prefetch(plane, y, left, count);
    load_moments(job.original, job.decoded, y, left - 2 * kRadius, count + 4 * kRadius,
                 job.moments);
    for (auto& blur : job.moments) blur.push(index, windows, window_row);
    if (index < 2 * kRadius) continue;
    if (window_row) {
      fetch_for<stride>(job.emphasis, centre, left - kLead<stride>, stride * windows,
                        job.weights.at);
      job.judge(centre, windows, centre >= top && centre < bottom ? count : 0);
    }
    for (auto& spread : job.spreads) spread.push(index - 2 * kRadius, count, window_row);
    if (index >= 4 * kRadius) job.emit(y - 2 * kRadius, left, count);
  }
}

// Without `any_weight` on the windows, the spreads are left at zero.
template <class Job, class... Arguments>
void run_windows(int threads, bool any_weight, Plane<const float> original,
                 const Arguments&... arguments) {
  const int width = original.width;
  parallel_rows(threads, original.height, 2 * std::ptrdiff_t{width}, [&](int top, int bottom) {
    const std::unique_ptr<Job> job(new Job{original, arguments...});
    for (int left = 0; left < width; left += kStrip) {
      const int count = std::min(kStrip, width - left);
      if (any_weight) {
        run_strip(*job, top, bottom, left, count);
      } else {
        for (int y = top; y < bottom; ++y) job->emit(y, left, count);
      }
    }
  });
}

// In a fixed order that still vectorises.
float sum_line(Line& line, int begin, int count) {
  float sums[16] = {};
  std::fill_n(line.at + begin + count, 16, 0.0f);
  for (int start = begin; start < begin + count; start += 16) {
    for (int lane = 0; lane < 16; ++lane) sums[lane] += line.at[start + lane];
  }
  for (int half = 8; half; half /= 2) {
    for (int lane = 0; lane < half; ++lane) sums[lane] += sums[lane + half];
  }
  return sums[0];
}

// One window of the original x and the decoded z: SSIM = (1 - mean_loss) × (1 - contrast_loss).
struct Window {
  float mean_z, shift, level_z, per_level, per_spread, mean_loss, contrast_loss;

  template <int stride>
  Window(const Blur<stride> (&moments)[4], int i) {
    const float mean_x = moments[0].out.at[i], level_x = mean_x + kMiddle;
    mean_z = moments[1].out.at[i];
    shift = mean_z - mean_x;
    level_z = mean_z + kMiddle;
    per_level = 1 / (level_x * level_x + level_z * level_z + kC1);
    per_spread = 1 / (moments[2].out.at[i] - mean_x * mean_x - mean_z * mean_z + kC2);
    mean_loss = shift * shift * per_level;
    contrast_loss = (moments[3].out.at[i] - shift * shift) * per_spread;
  }
};

template <int stride, bool with_gradient>
struct Loss {
  static constexpr int kStride = stride;
  Plane<const float> original, decoded, emphasis;
  LossTerm term;
  Plane<const float> coarser;
  Plane<float> gradient;
  double* row_losses;
  Blur<stride> moments[4] = {};
  std::array<std::conditional_t<stride == 1, Blur<1>, Widen>, with_gradient ? 3 : 0> spreads = {};
  Line weights = {}, losses = {}, below = {};

  // The loss counts the windows that are centred in the strip's `own` pixels.
  void judge(int y, int count, int own) {
    const float ssim_weight = term.ssim_weight * stride * stride;
    for (int i = 0; i < whole_vectors(count); ++i) {
      const auto [mean_z, shift, level_z, per_level, per_spread, mean_loss, contrast_loss] =
          Window(moments, i);
      const float loss = 1 - (1 - mean_loss) * (1 - contrast_loss);
      const float weight = weights.at[i] * ssim_weight, slope = 2 * weight;
      const float on_error = slope * (1 - mean_loss) * per_spread,
                  on_level = on_error * contrast_loss;
      // Where the structure is inverted, SSIM would reward a wrong mean.
      const float agreement = contrast_loss < 1 ? 1 - contrast_loss : 0;
      [[maybe_unused]] const float on_mean =
          slope * agreement * per_level * (shift - level_z * mean_loss);
      if constexpr (with_gradient) {
        spreads[0].in.at[i] = on_error;
        spreads[1].in.at[i] = on_level;
        spreads[2].in.at[i] = on_mean - on_error * shift + on_level * mean_z;
      }
      losses.at[i] = weight * loss;
    }
    if (own) row_losses[y] += sum_line(losses, kRadius / stride, (own + stride - 1) / stride);
  }

  void emit(int y, int left, int count) {
    fetch(emphasis, y, left, count, weights.at);
    prefetch(gradient, y, left, count);
    if (coarser.data) {
      const float* __restrict source = coarser.row(y / 2) + left / 2;
      for (int i = 0; i < (count + 1) / 2; ++i) below.at[2 * i] = below.at[2 * i + 1] = source[i];
    }
    const float *xs = original.row(y) + left, *zs = decoded.row(y) + left;
    [[maybe_unused]] float* __restrict target = with_gradient ? gradient.row(y) + left : nullptr;
    const float mse_weight = term.mse_weight / kC2;
    SSC_INDEPENDENT_ITERATIONS
    for (int i = 0; i < count; ++i) {
      const float z = clip(zs[i]), error = z - xs[i], pull = mse_weight * weights.at[i] * error;
      if constexpr (with_gradient) {
        target[i] = error * spreads[0].out.at[i] - z * spreads[1].out.at[i] + spreads[2].out.at[i] +
                    2 * pull + below.at[i];
      }
      losses.at[i] = pull * error;
    }
    row_losses[y] += sum_line(losses, 0, count);
  }
};

struct Curvature {
  static constexpr int kStride = 1;
  Plane<const float> original, decoded, emphasis;
  Plane<float> contrast, mean;
  Blur<1> moments[4] = {}, spreads[2] = {};
  Line weights = {};

  void judge(int, int count, int) {
    for (int i = 0; i < whole_vectors(count); ++i) {
      const Window window(moments, i);
      const float lost = window.contrast_loss < 1 ? window.contrast_loss : 1;
      const float weight = weights.at[i] * (1 - lost);
      spreads[0].in.at[i] = weight * window.per_spread;
      spreads[1].in.at[i] = weight * window.per_level;
    }
  }

  void emit(int y, int left, int count) {
    for (const auto& plane : {contrast, mean}) prefetch(plane, y, left, count);
    std::copy_n(spreads[0].out.at, count, contrast.row(y) + left);
    std::copy_n(spreads[1].out.at, count, mean.row(y) + left);
  }
};

}  // namespace

template <>
void loss_gradient<kPath>(Plane<const float> original, Plane<const float> decoded, LossTerm term,
                          Plane<const float> coarser, Plane<float> gradient, double* row_losses,
                          bool sparse, int threads) {
  std::fill_n(row_losses, original.height, 0.0);
  const auto run = [&]<class Job>() {
    run_windows<Job>(threads, term.ssim_weight != 0, original, decoded, term.emphasis, term,
                     coarser, gradient, row_losses);
  };
  if (gradient.data) {
    sparse ? run.operator()<Loss<2, true>>() : run.operator()<Loss<1, true>>();
  } else {
    sparse ? run.operator()<Loss<2, false>>() : run.operator()<Loss<1, false>>();
  }
}

template <>
void ssim_curvature<kPath>(Plane<const float> original, Plane<const float> decoded,
                           Plane<const float> emphasis, Plane<float> contrast, Plane<float> mean,
                           int threads) {
  run_windows<Curvature>(threads, true, original, decoded, emphasis, contrast, mean);
}

template <>
void halve<kPath>(Plane<const float> source, Plane<float> target, Taps down, Taps across,
                  int threads) {
  const std::ptrdiff_t width = source.width, half = target.width;
  parallel_rows(threads, target.height, 2 * width, [&](int top, int bottom) {
    const Taps rows = down, columns = across;
    // A mean of pairs needs no border.
    const bool inner = !(rows[0] || rows[3] || columns[0] || columns[3] || width % 2);
    std::vector<float> padded(width + 3);
    float* __restrict line = padded.data();
    for (int y = top; y < bottom; ++y) {
      const auto row = [&](int at) { return source.row(std::clamp(at, 0, source.height - 1)); };
      const float *a = row(2 * y - 1), *b = row(2 * y), *c = row(2 * y + 1), *d = row(2 * y + 2);
      if (inner) {
        float* __restrict out = target.row(y);
        for (std::ptrdiff_t x = 0; x < width / 2; ++x) {
          out[x] = columns[1] * (rows[1] * b[2 * x] + rows[2] * c[2 * x]) +
                   columns[2] * (rows[1] * b[2 * x + 1] + rows[2] * c[2 * x + 1]);
        }
        continue;
      }
      for (std::ptrdiff_t x = 0; x < width; ++x) {
        line[x + 1] = rows[0] * a[x] + rows[1] * b[x] + rows[2] * c[x] + rows[3] * d[x];
      }
      line[0] = line[1];
      line[width + 1] = line[width + 2] = line[width];
      float* __restrict out = target.row(y);
      for (std::ptrdiff_t x = 0; x < half; ++x) {
        out[x] = columns[0] * line[2 * x] + columns[1] * line[2 * x + 1] +
                 columns[2] * line[2 * x + 2] + columns[3] * line[2 * x + 3];
      }
    }
  });
}

}  // namespace ssc
