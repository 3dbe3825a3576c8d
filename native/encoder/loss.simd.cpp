#include "encoder/loss.h"

#include <algorithm>
#include <array>
#include <memory>
#include <vector>

#include "common/parallel.h"

namespace ssc {

namespace {

constexpr float kC1 = 6.5025f, kC2 = 58.5225f, kMiddle = 128;
constexpr int kRadius = 5, kTaps = 2 * kRadius + 1;
constexpr float kWindow[kRadius + 1] = {0.26601172f, 0.21300554f, 0.10936069f,
                                        0.03600077f, 0.00759876f, 0.00102838f};
// Columns are taken in strips, so that the rings stay in cache whatever the image's width.
constexpr int kStrip = 256, kLine = kStrip + 48;

struct alignas(64) Line {
  float at[kLine];
};

int reflect(int index, int size) {
  while (index < 0 || index >= size) index = index < 0 ? -1 - index : 2 * size - 1 - index;
  return index;
}

int whole_vectors(int count) { return (count + 15) & ~15; }

void fetch(Plane<const float> plane, int y, int left, int count, float* __restrict line) {
  if (!plane.data) return void(std::fill_n(line, count, 1.0f));
  const float* row = plane.row(reflect(y, plane.height));
  const int begin = std::max(-left, 0), end = std::min(count, plane.width - left);
  for (int i = 0; i < begin; ++i) line[i] = row[reflect(left + i, plane.width)];
  std::copy(row + left + begin, row + left + end, line + begin);
  for (int i = end; i < count; ++i) line[i] = row[reflect(left + i, plane.width)];
}

// Blurs rows as they arrive: `out` lags `in` by kRadius rows and starts kRadius columns later.
struct Blur {
  Line in, out, ring[kTaps];

  void push(int index, int count) {
    const float* __restrict source = in.at + kRadius;
    float* __restrict newest = ring[index % kTaps].at;
    count = whole_vectors(count);
    for (int i = 0; i < count; ++i) {
      float sum = kWindow[0] * source[i];
      for (int tap = 1; tap <= kRadius; ++tap) {
        sum += kWindow[tap] * (source[i - tap] + source[i + tap]);
      }
      newest[i] = sum;
    }
    if (index < kTaps - 1) return;
    const float* rows[kTaps];
    for (int tap = 0; tap < kTaps; ++tap) rows[tap] = ring[(index + 1 + tap) % kTaps].at;
    float* __restrict target = out.at;
    SSC_INDEPENDENT_ITERATIONS
    for (int i = 0; i < count; ++i) {
      float sum = kWindow[0] * rows[kRadius][i];
      for (int tap = 1; tap <= kRadius; ++tap) {
        sum += kWindow[tap] * (rows[kRadius - tap][i] + rows[kRadius + tap][i]);
      }
      target[i] = sum;
    }
  }
};

// Window moments, then something of each window, spread back over the window's pixels. A Job has
// `moments` and `spreads` (arrays of Blur), and the steps load, judge and emit for one row.
template <class Job, class... Arguments>
void run_windows(int height, int width, int threads, const Arguments&... arguments) {
  parallel_rows(threads, height, 4 * std::ptrdiff_t{width}, [&](int top, int bottom) {
    const std::unique_ptr<Job> job(new Job{arguments...});
    for (int left = 0; left < width; left += kStrip) {
      const int count = std::min(kStrip, width - left);
      for (int index = 0; index < bottom - top + 4 * kRadius; ++index) {
        const int y = top - 2 * kRadius + index;
        job->load(y, left - 2 * kRadius, count + 4 * kRadius);
        for (Blur& blur : job->moments) blur.push(index, count + 2 * kRadius);
        if (index < 2 * kRadius) continue;
        const bool own_row = y - kRadius >= top && y - kRadius < bottom;
        job->judge(y - kRadius, left - kRadius, count + 2 * kRadius, own_row);
        for (Blur& blur : job->spreads) blur.push(index - 2 * kRadius, count);
        if (index >= 4 * kRadius) job->emit(y - 2 * kRadius, left, count);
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

// The decoder clips, so overshoot past black or white costs nothing.
float clip(float value) {
  value = value > -kMiddle ? value : -kMiddle;
  return value < 255 - kMiddle ? value : 255 - kMiddle;
}

void load_moments(Plane<const float> original, Plane<const float> decoded, int y, int left,
                  int count, Blur (&moments)[4]) {
  fetch(original, y, left, count, moments[0].in.at);
  fetch(decoded, y, left, count, moments[1].in.at);
  for (int i = 0; i < whole_vectors(count); ++i) {
    const float x = moments[0].in.at[i], z = clip(moments[1].in.at[i]);
    moments[1].in.at[i] = z;
    moments[2].in.at[i] = x * x + z * z;
    moments[3].in.at[i] = (z - x) * (z - x);
  }
}

// One window of the original x and the decoded z: SSIM = (1 - mean_loss) × (1 - contrast_loss).
struct Window {
  float mean_z, shift, level_z, per_level, per_spread, mean_loss, contrast_loss;

  Window(const Blur (&moments)[4], int i) {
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

template <bool with_gradient>
struct Loss {
  Plane<const float> original, decoded;
  LossTerm term;
  Plane<const float> coarser;
  Plane<float> gradient;
  double* row_losses;
  Blur moments[4] = {};
  std::array<Blur, with_gradient ? 3 : 0> spreads = {};
  Line weights = {}, losses = {}, below = {};

  void load(int y, int left, int count) {
    load_moments(original, decoded, y, left, count, moments);
  }

  void judge(int y, int left, int count, bool own_row) {
    fetch(term.emphasis, y, left, count, weights.at);
    const float ssim_weight = term.ssim_weight;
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
    if (own_row) row_losses[y] += sum_line(losses, kRadius, count - 2 * kRadius);
  }

  void emit(int y, int left, int count) {
    fetch(term.emphasis, y, left, count, weights.at);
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
  Plane<const float> original, decoded;
  Plane<const float> emphasis;
  Plane<float> contrast, mean;
  Blur moments[4] = {}, spreads[2] = {};
  Line weights = {};

  void load(int y, int left, int count) {
    load_moments(original, decoded, y, left, count, moments);
  }

  void judge(int y, int left, int count, bool) {
    fetch(emphasis, y, left, count, weights.at);
    for (int i = 0; i < whole_vectors(count); ++i) {
      const Window window(moments, i);
      const float lost = window.contrast_loss < 1 ? window.contrast_loss : 1;
      const float weight = weights.at[i] * (1 - lost);
      spreads[0].in.at[i] = weight * window.per_spread;
      spreads[1].in.at[i] = weight * window.per_level;
    }
  }

  void emit(int y, int left, int count) {
    std::copy_n(spreads[0].out.at, count, contrast.row(y) + left);
    std::copy_n(spreads[1].out.at, count, mean.row(y) + left);
  }
};

}  // namespace

template <>
void loss_gradient<kPath>(Plane<const float> original, Plane<const float> decoded, LossTerm term,
                          Plane<const float> coarser, Plane<float> gradient, double* row_losses,
                          int threads) {
  std::fill_n(row_losses, original.height, 0.0);
  const auto run = [&]<class Job>() {
    run_windows<Job>(original.height, original.width, threads, original, decoded, term, coarser,
                     gradient, row_losses);
  };
  gradient.data ? run.operator()<Loss<true>>() : run.operator()<Loss<false>>();
}

template <>
void ssim_curvature<kPath>(Plane<const float> original, Plane<const float> decoded,
                           Plane<const float> emphasis, Plane<float> contrast, Plane<float> mean,
                           int threads) {
  run_windows<Curvature>(original.height, original.width, threads, original, decoded, emphasis,
                         contrast, mean);
}

template <>
void halve<kPath>(Plane<const float> source, Plane<float> target, Taps down, Taps across,
                  int threads) {
  const std::ptrdiff_t width = source.width, half = target.width;
  parallel_rows(threads, target.height, 2 * width, [&](int top, int bottom) {
    const Taps rows = down, columns = across;
    std::vector<float> padded(width + 3);
    float* __restrict line = padded.data();
    for (int y = top; y < bottom; ++y) {
      const auto row = [&](int at) { return source.row(std::clamp(at, 0, source.height - 1)); };
      const float *a = row(2 * y - 1), *b = row(2 * y), *c = row(2 * y + 1), *d = row(2 * y + 2);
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
