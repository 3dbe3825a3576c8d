#include "encoder/wavelet/quantiser.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdlib>
#include <mutex>
#include <vector>

#include "common/image.h"
#include "common/parallel.h"
#include "common/simd.h"

namespace ssc {

namespace {

constexpr float kLargestValue = (1 << 26) - 4;
constexpr int kLargestSize = 15;
// A context's byte ends in the value itself, clipped to ±kSignReach and made positive.
constexpr int kSignReach = 2, kSignBits = 3;
constexpr int kValuesPerJob = 1 << 15;
constexpr float kNegligibleDrift = 0.12f;  // in steps

float bound(float value, float low, float high) {
  value = value > low ? value : low;
  return value < high ? value : high;
}

// The top bits of a float are its logarithm, in parts of an octave, and vectors can take it so.
int logarithm(int value, int fraction_bits) {
  const int bits = std::bit_cast<std::int32_t>(static_cast<float>(value));
  return (bits >> (23 - fraction_bits)) - (127 << fraction_bits);
}

// Magnitudes up to 15 are their own symbols; then one symbol serves an octave.
int symbol_of(std::int32_t value) {
  const int magnitude = std::abs(value);
  return std::min(magnitude, std::min(std::max(12 + logarithm(magnitude, 0), 16), kSymbols - 1));
}

// Sums up to 7 are their own contexts; then four contexts serve an octave.
int context_of(int sum) {
  return std::min(sum, std::min(std::max(logarithm(sum, 2) - 4, 8), kContexts - 1));
}

using Sizes = Plane<const std::uint8_t>;  // magnitudes, up to kLargestSize

struct Neighbourhood {
  Sizes own, parent, child, beside[4];  // any but `own` may be absent
};

Neighbourhood neighbourhood(Planes<const std::uint8_t> sizes, const std::vector<Subband>& bands,
                            int channel, const Subband& band) {
  Neighbourhood around{band.place.of(sizes[channel]), {}, {}, {}};
  if (band.orientation == kLow) return around;
  Sizes* beside = around.beside;
  for (const Subband& other : bands) {
    const Sizes plane = other.place.of(sizes[channel]);
    if (other.orientation == band.orientation) {
      if (other.level == band.level + 1) around.parent = plane;
      if (other.level == band.level - 1) around.child = plane;
    } else if (other.level == band.level && other.orientation != kLow) {
      *beside++ = plane;
    }
  }
  for (int other = 0; other < sizes.channels; ++other) {
    if (other != channel) *beside++ = band.place.of(sizes[other]);
  }
  return around;
}

// Weighted sums of each value's neighbours, a row at a time. Those of one weight first add up in
// bytes, which is twice as fast.
class NeighbourSums {
 public:
  NeighbourSums(const Neighbourhood& around, const BandModel& model)
      : around_(around),
        model_(model),
        width_(around.own.width),
        sums_(width_),
        lines_(kLines * (width_ + 2 * kMargin)) {}

  const std::uint16_t* row(int y) {
    std::ranges::fill(lines_, 0);
    add(around_.own, y, line(kOwn));
    for (const int side : {-1, 1}) {
      add(around_.own, y + side, line(kNear));
      add(around_.own, y + 2 * side, line(kFar));
    }
    for (const Sizes& band : around_.beside) add(band, y, line(kOthers));
    add_family(y, line(kParents), line(kOthers));
    const std::uint8_t *own = line(kOwn), *near = line(kNear), *far = line(kFar);
    const std::uint8_t *others = line(kOthers), *parents = line(kParents);
    const std::uint16_t across = model_.across, far_across = across / 3;
    const std::uint16_t down = model_.down, far_down = down / 3;
    std::uint16_t* __restrict sums = sums_.data();
    for (std::ptrdiff_t x = 0, width = width_; x < width; ++x) {
      const std::uint8_t first = own[x - 1] + own[x + 1], second = own[x - 2] + own[x + 2];
      const std::uint8_t rest = near[x - 1] + near[x + 1] + others[x];
      sums[x] = across * first + far_across * second + down * near[x] + far_down * far[x] +
                2 * rest + parents[x];
    }
    return sums;
  }

 private:
  enum { kOwn, kNear, kFar, kOthers, kParents, kLines };
  static constexpr std::ptrdiff_t kMargin = 2;

  std::uint8_t* line(int index) { return lines_.data() + index * (width_ + 2 * kMargin) + kMargin; }

  void add(Sizes plane, int y, std::uint8_t* __restrict sums) const {
    if (y < 0 || y >= plane.height) return;
    const std::uint8_t* sizes = plane.row(y);
    for (int x = 0, count = std::min(width_, plane.width); x < count; ++x) sums[x] += sizes[x];
  }

  void add_family(int y, std::uint8_t* __restrict parents, std::uint8_t* __restrict sums) const {
    const Sizes parent = around_.parent, child = around_.child;
    if (y / 2 < parent.height) {
      const std::uint8_t* sizes = parent.row(y / 2);
      for (std::ptrdiff_t x = 0, count = std::min(width_ / 2, parent.width); x < count; ++x) {
        parents[2 * x] = parents[2 * x + 1] = sizes[x];
      }
    }
    for (int row = 2 * y; row < std::min(2 * y + 2, child.height); ++row) {
      const std::uint8_t* sizes = child.row(row);
      for (std::ptrdiff_t x = 0, count = std::min(width_, child.width / 2); x < count; ++x) {
        sums[x] += sizes[2 * x] + sizes[2 * x + 1];
      }
    }
  }

  const Neighbourhood around_;
  const BandModel model_;
  const int width_;
  std::vector<std::uint16_t> sums_;
  std::vector<std::uint8_t> lines_;
};

// Calls visit(x) for each flag that is one; `flags` is zero-padded to a multiple of 64.
template <class Visit>
void for_flagged(const std::uint8_t* flags, int width, Visit visit) {
  for (int left = 0; left < width; left += 64) {
    std::uint64_t found = 0;
    for (int x = 0; x < 64; x += 8) {
      found |= (load<std::uint64_t>(flags + left + x) * 0x0102040810204080 >> 56) << x;
    }
    for (; found; found &= found - 1) visit(left + std::countr_zero(found));
  }
}

// Neighbours count into separate halves, so that equal pairs do not wait on each other.
using Tallies = std::array<std::uint32_t, 2 * kContexts * kSymbols>;

Tallies count_rows(Plane<const std::int32_t> values, const Neighbourhood& around,
                   const BandModel& model, int top, int bottom, Plane<std::uint8_t> contexts) {
  const int width = values.width;
  NeighbourSums neighbours(around, model);
  std::vector<std::uint16_t> cell_line(width);
  std::vector<std::uint8_t> flag_line(width + 64);
  Tallies tallies{};
  std::uint32_t quiet = static_cast<std::uint32_t>(bottom - top) * width;
  for (int y = top; y < bottom; ++y) {
    const std::uint16_t* sums = neighbours.row(y);
    const std::int32_t* row = values.row(y);
    std::uint8_t* __restrict context = contexts.row(y), * __restrict flags = flag_line.data();
    std::uint16_t* __restrict cells = cell_line.data();
    SSC_INDEPENDENT_ITERATIONS
    for (int x = 0; x < width; ++x) {
      const int own = context_of(sums[x]),
                sign = std::min(std::max(row[x], -kSignReach), kSignReach);
      const int cell = own * kSymbols + symbol_of(row[x]);
      context[x] = static_cast<std::uint8_t>(own << kSignBits | (sign + kSignReach));
      cells[x] = static_cast<std::uint16_t>(2 * cell + (x & 1));
      flags[x] = cell != 0;
    }
    for_flagged(flags, width, [&](int x) { ++tallies[cells[x]], --quiet; });
  }
  tallies[0] += quiet;
  return tallies;
}

// Bits saved by being positive rather than of unknown sign.
float sign_pull(const RdoqBand& band, int y, int x) {
  const auto& sizes = band.contexts;
  if (y < 2 || x < 2 || y + 2 >= sizes.height || x + 2 >= sizes.width) return 0;
  const std::uint8_t* centre = sizes.row(y) + x;
  const auto pair = [&](std::ptrdiff_t offset) {
    constexpr int mask = (1 << kSignBits) - 1;
    return (centre[offset] & mask) + (centre[-offset] & mask) - 2 * kSignReach;
  };
  const std::ptrdiff_t down = sizes.stride;
  const float* pulls = band.sign_pulls;
  return pulls[0] * pair(1) + pulls[1] * pair(2) + pulls[2] * pair(down) +
         pulls[3] * pair(2 * down) + pulls[4] * (pair(down - 1) + pair(down + 1));
}

// The target of each value in a row, in steps, and the squared steps that one bit is worth.
void aim_row(const RdoqBand& band, int y, const std::int32_t* values, int width,
             float* __restrict targets, float* __restrict lambdas, std::uint8_t* __restrict flags) {
  const float *exact = band.exact.row(y), *steps = band.steps.map.row(y);
  const float *curvatures = band.curvature.map.row(y), *energies = band.column_energy;
  const float* gradients = band.gradient.row(y);
  const float scale = band.steps.scale, weight = band.curvature.scale * band.row_energy[y];
  const float lambda = band.lambda;
  const auto [least_reach, reach_per_lambda, most_reach] = band.reach;
  const auto first_lot = static_cast<std::uint32_t>(band.lots[0] * 65536);
  const auto lot_count = static_cast<std::uint32_t>(band.lots[1] * 65536) - first_lot;
  const std::uint32_t start = band.seed + static_cast<std::uint32_t>(y) * 0x632BE5ABu;
  for (int x = 0; x < width; ++x) {
    const float step = steps[x] * scale,
                ideal = bound(exact[x] / step, -kLargestValue, kLargestValue);
    const float give = 1 / (curvatures[x] * energies[x] * weight * step * step);
    const float target = static_cast<float>(values[x]) - 0.5f * gradients[x] * step * give;
    lambdas[x] = lambda * give;
    const float reach = bound(least_reach + reach_per_lambda * lambdas[x], 0, most_reach);
    targets[x] = bound(target, ideal - reach, ideal + reach);
    std::uint32_t hash = (start + static_cast<std::uint32_t>(x)) * 0x9E3779B1u;
    hash = (hash ^ hash >> 15) * 0x85EBCA6Bu;
    flags[x] = ((hash >> 16) - first_lot < lot_count) & (give > 0) &
               ((values[x] != 0) | (std::fabs(targets[x]) > 0.42f));
  }
}

}  // namespace

template <>
void quantise<kPath>(Plane<const float> exact, Scaled steps, float rounding, Scaled before,
                     Plane<std::int32_t> values, int threads) {
  const float tolerance = before.map.data ? kNegligibleDrift : -1;
  if (!before.map.data) before = steps;
  parallel_rows(threads, values.height, values.width, [=](int top, int bottom) {
    const float scale = steps.scale, old_scale = before.scale, bias = rounding, limit = tolerance;
    for (int y = top, width = values.width; y < bottom; ++y) {
      const float *source = exact.row(y), *map = steps.map.row(y), *old_map = before.map.row(y);
      std::int32_t* __restrict target = values.row(y);
      for (int x = 0; x < width; ++x) {
        const float per_step = 1 / (map[x] * scale), ideal = source[x] * per_step;
        const auto fresh = static_cast<std::int32_t>(
            bound(ideal + std::copysign(bias, ideal), -kLargestValue, kLargestValue));
        const std::int32_t old = target[x];
        const float drift = static_cast<float>(old) * (old_map[x] * old_scale * per_step - 1);
        target[x] = std::fabs(drift) <= limit ? old : fresh;
      }
    }
  });
}

template <>
void count_symbols<kPath>(Planes<const std::int32_t> values, const Pyramid& pyramid,
                          std::span<const BandModel> models, Planes<std::uint8_t> contexts,
                          std::int64_t* counts, int threads) {
  const Image<std::uint8_t> sizes(values.channels, values.height, values.width);
  const std::ptrdiff_t width = values.width;
  parallel_rows(threads, values.channels * values.height, width, [&](int top, int bottom) {
    std::transform(values.data + top * width, values.data + bottom * width,
                   sizes.data + top * width,
                   [](int value) { return std::uint8_t(std::min(std::abs(value), kLargestSize)); });
  });

  struct Rows {
    int channel, band, top, bottom;
  };
  const std::vector<Subband> bands = pyramid.bands();
  std::vector<Rows> jobs;
  for (int band = static_cast<int>(bands.size()) - 1; band >= 0; --band) {
    const int rows = bands[band].place.height(), columns = bands[band].place.width();
    for (int top = 0, step = kValuesPerJob / (columns + 1) + 1; top < rows && columns;
         top += step) {
      for (int channel = 0; channel < values.channels; ++channel) {
        jobs.push_back({channel, band, top, std::min(top + step, rows)});
      }
    }
  }
  std::mutex counts_lock;
  parallel_for(
      values.area() > kValuesPerJob ? threads : 1, static_cast<int>(jobs.size()), [&](int job) {
        const auto [channel, index, top, bottom] = jobs[job];
        const Subband& band = bands[index];
        const BandModel& model = models[channel * bands.size() + index];
        const Tallies tallies =
            count_rows(band.place.of(values[channel]), neighbourhood(sizes, bands, channel, band),
                       model, top, bottom, band.place.of(contexts[channel]));
        const std::lock_guard lock(counts_lock);
        std::int64_t* table = counts + model.table * kContexts * kSymbols;
        for (int cell = 0; cell < kContexts * kSymbols; ++cell) {
          table[cell] += tallies[2 * cell] + tallies[2 * cell + 1];
        }
      });
}

template <>
void rdoq<kPath>(RdoqBand band, Plane<std::int32_t> values, int threads) {
  parallel_rows(threads, values.height, 6 * std::int64_t{values.width}, [&](int top, int bottom) {
    const int width = values.width;
    std::vector<float> targets(width), lambdas(width);
    std::vector<std::uint8_t> flags(width + 64);
    for (int y = top; y < bottom; ++y) {
      std::int32_t* row = values.row(y);
      const std::uint8_t* contexts = band.contexts.row(y);
      aim_row(band, y, row, width, targets.data(), lambdas.data(), flags.data());
      for_flagged(flags.data(), width, [&](int x) {
        const float* costs = band.costs + (contexts[x] >> kSignBits) * kSymbols;
        const float size = std::fabs(targets[x]), lambda = lambdas[x];
        const std::int32_t sign = targets[x] < 0 ? -1 : 1, lower = static_cast<std::int32_t>(size);
        const float pull = lower < 2 ? bound(sign * sign_pull(band, y, x), -2, 0.9f) : 0;
        const auto cost = [&](std::int32_t magnitude) {
          const float miss = static_cast<float>(magnitude) - size;
          return miss * miss + lambda * (costs[symbol_of(magnitude)] - (magnitude ? pull : 0));
        };
        const float below = cost(lower), above = cost(lower + 1);
        const std::int32_t nearest = lower + (above < below);
        row[x] = sign * nearest * (lower > 2 || std::min(below, above) < cost(0));
      });
    }
  });
}

}  // namespace ssc
