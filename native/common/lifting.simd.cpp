#include "common/lifting.h"

#include <algorithm>
#include <type_traits>
#include <utility>
#include <vector>

#include "common/parallel.h"

namespace ssc {

namespace {

// Daubechies and Sweldens' factoring of CDF 9/7, with the gain that makes it nearly orthonormal.
constexpr float kLifts[4] = {-1.586134342f, -0.05298011857f, 0.8829110755f, 0.4435068520f};
constexpr float kGain = 1.149604399f, kInverseGain = 0.8698644516f;

// A scheme's steps alternate between odd and even samples, starting with kFirstParity.
struct Analysis97 {
  using Sample = float;
  static constexpr int kSteps = 4, kFirstParity = 1;
  static constexpr float kGains[2] = {kGain, kInverseGain};
  static float lift(int step, float x, float a, float b) { return x + kLifts[step] * (a + b); }
};

struct Synthesis97 {
  using Sample = float;
  static constexpr int kSteps = 4, kFirstParity = 0;
  static constexpr float kGains[2] = {kInverseGain, kGain};
  static float lift(int step, float x, float a, float b) { return x - kLifts[3 - step] * (a + b); }
};

struct PullBack97 {
  using Sample = float;
  static constexpr int kSteps = 4, kFirstParity = 0;
  static constexpr float kGains[2] = {kInverseGain, kGain};
  static float lift(int step, float x, float a, float b) { return x - kLifts[step] * (a + b); }
};

// Sums wrap, so that a damaged file cannot overflow them.
std::int32_t add(std::int32_t a, std::int32_t b) {
  return static_cast<std::int32_t>(static_cast<std::uint32_t>(a) + static_cast<std::uint32_t>(b));
}

struct Analysis53 {
  using Sample = std::int32_t;
  static constexpr int kSteps = 2, kFirstParity = 1;
  static Sample lift(int step, Sample x, Sample a, Sample b) {
    return add(x, step == 0 ? -(add(a, b) >> 1) : add(add(a, b), 2) >> 2);
  }
};

struct Synthesis53 {
  using Sample = std::int32_t;
  static constexpr int kSteps = 2, kFirstParity = 0;
  static Sample lift(int step, Sample x, Sample a, Sample b) {
    return add(x, step == 0 ? -(add(add(a, b), 2) >> 2) : add(a, b) >> 1);
  }
};

int mirror(int index, int size) {
  while (index < 0 || index >= size) index = index < 0 ? -index : 2 * size - 2 - index;
  return index;
}

template <class Scheme, class Sample>
void lift_run(int step, Sample* __restrict x, const Sample* a, const Sample* b, int count) {
  for (int i = 0; i < count; ++i) x[i] = Scheme::lift(step, x[i], a[i], b[i]);
}

// Lifts a row held as its even samples, then its odd ones.
template <class Scheme, class Sample>
void lift_across(Sample* row, int width) {
  if (width < 2) return;
  const int evens = (width + 1) / 2, odds = width / 2;
  Sample *even = row, *odd = row + evens;
  for (int step = 0; step < Scheme::kSteps; ++step) {
    if ((Scheme::kFirstParity + step) & 1) {
      lift_run<Scheme>(step, odd, even, even + 1, evens - 1);
      if (odds == evens) lift_run<Scheme>(step, odd + odds - 1, odd - 1, odd - 1, 1);
    } else {
      lift_run<Scheme>(step, even, odd, odd, 1);
      lift_run<Scheme>(step, even + 1, odd, odd + 1, odds - 1);
      if (odds < evens) lift_run<Scheme>(step, even + odds, odd + odds - 1, odd + odds - 1, 1);
    }
  }
}

// Lifts columns while rows stream through a ring: load(y, row) fills one, and emit(y, row)
// receives rows [top, bottom) as they become final.
template <class Scheme, class Load, class Emit>
void lift_down(int height, int width, int top, int bottom, Load load, Emit emit) {
  constexpr int steps = Scheme::kSteps, kRing = 8;
  std::vector<typename Scheme::Sample> ring(std::size_t(height == 1 ? 1 : kRing) * width);
  if (height == 1) {
    load(0, ring.data());
    return emit(0, ring.data());
  }
  const auto row = [&](int y) { return ring.data() + std::size_t(y & (kRing - 1)) * width; };
  const int first = top - steps;
  for (int y = first; y < bottom + steps; ++y) {
    load(mirror(y, height), row(y));
    if ((y & 1) != Scheme::kFirstParity) {
      for (int step = 0; step < steps && y - step - 2 >= first; ++step) {
        const int at = y - step - 1;
        lift_run<Scheme>(step, row(at), row(at - 1), row(at + 1), width);
      }
    }
    if (y - steps >= top) emit(y - steps, row(y - steps));
  }
}

// Copies part of a band's row, with the gain of each direction that has more than one sample.
template <class Scheme, class Sample>
void copy_scaled(const Sample* __restrict from, Sample* __restrict to, int count,
                 const Plane<Sample>& image, int y, int x_parity, float extra = 1) {
  if constexpr (std::is_same_v<Sample, float>) {
    const float gain = (image.height > 1 ? Scheme::kGains[y & 1] : 1.0f) *
                       (image.width > 1 ? Scheme::kGains[x_parity] : 1.0f) * extra;
    for (int i = 0; i < count; ++i) to[i] = from[i] * gain;
  } else {
    std::copy_n(from, count, to);
  }
}

// Where interleaved row y keeps its even and its odd samples.
template <class Sample>
std::pair<Sample*, Sample*> band_rows(const Split<Sample>& split, int y) {
  Sample* details = split.details.row(y / 2 + (y & 1) * split.low.height);
  return {y & 1 ? details : split.low.row(y / 2), details + split.low.width};
}

template <class Scheme, class Sample>
void analyse(Split<Sample> split, int threads) {
  // Transposing a mirrored edge doubles the outermost inputs and halves the outermost outputs.
  constexpr bool transposed = std::is_same_v<Scheme, PullBack97>;
  const int height = split.image.height, width = split.image.width;
  const int evens = split.low.width, odds = width - evens;
  const int last = width & 1 ? evens - 1 : width - 1;
  const auto on_edge = [&](int y) { return transposed && height > 1 && y % (height - 1) == 0; };
  const auto load = [&](int y, Sample* __restrict row) {
    const Sample* __restrict source = split.image.row(y);
    for (std::ptrdiff_t i = 0, count = odds, half = evens; i < count; ++i) {
      row[i] = source[2 * i];
      row[half + i] = source[2 * i + 1];
    }
    if (width & 1) row[last] = source[width - 1];
    if (on_edge(y)) std::for_each(row, row + width, [](Sample& value) { value *= 2; });
    if (transposed && width > 1) row[0] *= 2, row[last] *= 2;
    lift_across<Scheme>(row, width);
    if (transposed && width > 1) row[0] /= 2, row[last] /= 2;
  };
  const auto emit = [&](int y, const Sample* row) {
    const auto [even, odd] = band_rows(split, y);
    copy_scaled<Scheme>(row, even, evens, split.image, y, 0, on_edge(y) ? 0.5f : 1);
    copy_scaled<Scheme>(row + evens, odd, odds, split.image, y, 1, on_edge(y) ? 0.5f : 1);
  };
  parallel_rows(threads, height, width, [&](int top, int bottom) {
    lift_down<Scheme>(height, width, top, bottom, load, emit);
  });
}

template <class Scheme, class Sample>
void synthesise(Split<Sample> split, int threads) {
  const int height = split.image.height, width = split.image.width;
  const int evens = split.low.width, odds = width - evens;
  const auto load = [&](int y, Sample* row) {
    const auto [even, odd] = band_rows(split, y);
    copy_scaled<Scheme>(even, row, evens, split.image, y, 0);
    copy_scaled<Scheme>(odd, row + evens, odds, split.image, y, 1);
  };
  parallel_rows(threads, height, width, [&](int top, int bottom) {
    std::vector<Sample> line(width);
    lift_down<Scheme>(height, width, top, bottom, load, [&](int y, const Sample* row) {
      std::copy_n(row, width, line.data());
      lift_across<Scheme>(line.data(), width);
      const Sample* __restrict source = line.data();
      Sample* __restrict target = split.image.row(y);
      for (std::ptrdiff_t i = 0, count = odds, half = evens; i < count; ++i) {
        target[2 * i] = source[i];
        target[2 * i + 1] = source[half + i];
      }
      if (width & 1) target[width - 1] = source[evens - 1];
    });
  });
}

}  // namespace

template <>
void analyse_97<kPath>(Split<float> split, int threads) {
  analyse<Analysis97>(split, threads);
}
template <>
void synthesise_97<kPath>(Split<float> split, int threads) {
  synthesise<Synthesis97>(split, threads);
}
template <>
void pull_back_97<kPath>(Split<float> split, int threads) {
  analyse<PullBack97>(split, threads);
}
template <>
void analyse_53<kPath>(Split<std::int32_t> split, int threads) {
  analyse<Analysis53>(split, threads);
}
template <>
void synthesise_53<kPath>(Split<std::int32_t> split, int threads) {
  synthesise<Synthesis53>(split, threads);
}

}  // namespace ssc
