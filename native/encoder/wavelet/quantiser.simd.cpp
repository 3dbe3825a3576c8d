#include "encoder/wavelet/quantiser.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdlib>
#include <mutex>
#include <vector>

#include "common/parallel.h"
#include "common/simd.h"

namespace ssc {

namespace {

constexpr float kLargestValue = (1 << 26) - 4;
constexpr int kLargestSize = 15;
constexpr float kNegligibleDrift = 0.12f;  // in steps

float bound(float value, float low, float high) {
  value = value > low ? value : low;
  return value < high ? value : high;
}

// Magnitudes up to 15 are their own symbols; then one symbol serves an octave.
int symbol_of(std::int32_t value) {
  const auto magnitude = static_cast<unsigned>(std::abs(value));
  return magnitude < 16 ? magnitude : std::min<int>(11 + std::bit_width(magnitude), kSymbols - 1);
}

// Sums up to 7 are their own contexts; then four contexts serve an octave.
constexpr auto kContextOf = [] {
  std::array<std::uint8_t, 256> contexts{};
  for (unsigned sum = 0; sum < 256; ++sum) {
    const int octave = std::bit_width(sum) - 1;
    contexts[sum] =
        static_cast<std::uint8_t>(sum < 8 ? sum : 4 * octave - 8 + (sum >> (octave - 2)));
  }
  return contexts;
}();

std::uint8_t size_of(std::int8_t size) {
  return static_cast<std::uint8_t>(size < 0 ? -size : size);
}

void add_sizes(const std::int8_t* __restrict row, int count, int weight,
               std::uint16_t* __restrict sums) {
  const auto factor = static_cast<std::uint16_t>(weight);
  for (int x = 0; x < count; ++x) sums[x] += factor * size_of(row[x]);
}

// Adds the row of `plane` at y, moved `offset` columns, where they overlap.
void add_row(Plane<const std::int8_t> plane, int y, int offset, int weight, int width,
             std::uint16_t* sums) {
  if (y < 0 || y >= plane.height) return;
  const int begin = std::max(-offset, 0), end = std::min(width, plane.width - offset);
  if (begin < end) add_sizes(plane.row(y) + begin + offset, end - begin, weight, sums + begin);
}

void sum_neighbours(const Neighbourhood& around, int y, std::uint16_t* __restrict sums) {
  const int width = around.own.width;
  std::fill_n(sums, width, 0);
  for (const int side : {-1, 1}) {
    add_row(around.own, y, side, around.across, width, sums);
    add_row(around.own, y + side, 0, around.down, width, sums);
    add_row(around.own, y, 2 * side, around.across / 3, width, sums);
    add_row(around.own, y + 2 * side, 0, around.down / 3, width, sums);
    add_row(around.own, y - 1, side, 2, width, sums);
    add_row(around.own, y + 1, side, 2, width, sums);
  }
  for (const auto& band : around.beside) add_row(band, y, 0, 2, width, sums);
  if (y / 2 < around.parent.height) {
    const std::int8_t* __restrict parents = around.parent.row(y / 2);
    for (std::ptrdiff_t x = 0, count = std::min(width / 2, around.parent.width); x < count; ++x) {
      sums[2 * x] += size_of(parents[x]);
      sums[2 * x + 1] += size_of(parents[x]);
    }
  }
  for (int row = 2 * y; row < std::min(2 * y + 2, around.child.height); ++row) {
    const std::int8_t* __restrict children = around.child.row(row);
    for (std::ptrdiff_t x = 0, count = std::min(width, around.child.width / 2); x < count; ++x) {
      sums[x] += 2 * (size_of(children[2 * x]) + size_of(children[2 * x + 1]));
    }
  }
}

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

// Bits saved by being positive rather than of unknown sign.
float sign_pull(const RdoqBand& band, int y, int x) {
  const auto& sizes = band.sizes;
  if (y < 2 || x < 2 || y + 2 >= sizes.height || x + 2 >= sizes.width) return 0;
  const std::int8_t* centre = sizes.row(y) + x;
  const auto pair = [&](std::ptrdiff_t offset) {
    return std::clamp<int>(centre[offset], -2, 2) + std::clamp<int>(centre[-offset], -2, 2);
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
  const float lambda = band.lambda, reach = band.reach;
  const auto first_lot = static_cast<std::uint32_t>(band.lots[0] * 65536);
  const auto lot_count = static_cast<std::uint32_t>(band.lots[1] * 65536) - first_lot;
  const std::uint32_t start = band.seed + static_cast<std::uint32_t>(y) * 0x632BE5ABu;
  for (int x = 0; x < width; ++x) {
    const float step = steps[x] * scale,
                ideal = bound(exact[x] / step, -kLargestValue, kLargestValue);
    const float give = 1 / (curvatures[x] * energies[x] * weight * step * step);
    const float target = static_cast<float>(values[x]) - 0.5f * gradients[x] * step * give;
    targets[x] = bound(target, ideal - reach, ideal + reach);
    lambdas[x] = lambda * give;
    std::uint32_t hash = (start + static_cast<std::uint32_t>(x)) * 0x9E3779B1u;
    hash = (hash ^ hash >> 15) * 0x85EBCA6Bu;
    flags[x] = ((hash >> 16) - first_lot < lot_count) &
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
void summarise<kPath>(Plane<const std::int32_t> values, Plane<std::int8_t> sizes, int threads) {
  parallel_rows(threads, values.height, values.width, [=](int top, int bottom) {
    for (int y = top, width = values.width; y < bottom; ++y) {
      const std::int32_t* source = values.row(y);
      std::int8_t* __restrict target = sizes.row(y);
      for (int x = 0; x < width; ++x) {
        target[x] =
            static_cast<std::int8_t>(std::min(std::max(source[x], -kLargestSize), kLargestSize));
      }
    }
  });
}

template <>
void count_symbols<kPath>(Plane<const std::int32_t> values, Neighbourhood around,
                          Plane<std::uint8_t> contexts, std::int64_t* counts, int threads) {
  std::mutex counts_lock;
  parallel_rows(threads, values.height, values.width, [&](int top, int bottom) {
    const int width = values.width;
    std::vector<std::uint16_t> sum_line(width);
    std::vector<std::uint8_t> flag_line(width + 64);
    // Neighbours count into separate tables, so that equal pairs do not wait on each other.
    std::vector<std::uint32_t> tallies(2 * kContexts * kSymbols);
    std::int64_t quiet = std::int64_t{bottom - top} * width;
    for (int y = top; y < bottom; ++y) {
      sum_neighbours(around, y, sum_line.data());
      const std::uint16_t* sums = sum_line.data();
      const std::int8_t* sizes = around.own.row(y);
      const std::int32_t* row = values.row(y);
      std::uint8_t* __restrict context = contexts.row(y), * __restrict flags = flag_line.data();
      SSC_INDEPENDENT_ITERATIONS
      for (int x = 0; x < width; ++x) {
        context[x] = static_cast<std::uint8_t>(sums[x] < 255 ? sums[x] : 255);
        flags[x] = (sums[x] | sizes[x]) != 0;
      }
      for_flagged(flags, width, [&](int x) {
        ++tallies[2 * (kContextOf[context[x]] * kSymbols + symbol_of(row[x])) + (x & 1)];
        --quiet;
      });
    }
    const std::lock_guard lock(counts_lock);
    counts[0] += quiet;
    for (int cell = 0; cell < kContexts * kSymbols; ++cell) {
      counts[cell] += std::int64_t{tallies[2 * cell]} + tallies[2 * cell + 1];
    }
  });
}

template <>
void rdoq<kPath>(RdoqBand band, Plane<std::int32_t> values, int threads) {
  parallel_rows(threads, values.height, values.width, [&](int top, int bottom) {
    const int width = values.width;
    std::vector<float> targets(width), lambdas(width);
    std::vector<std::uint8_t> flags(width + 64);
    for (int y = top; y < bottom; ++y) {
      std::int32_t* row = values.row(y);
      const std::uint8_t* contexts = band.contexts.row(y);
      aim_row(band, y, row, width, targets.data(), lambdas.data(), flags.data());
      for_flagged(flags.data(), width, [&](int x) {
        const float* costs = band.costs + kContextOf[contexts[x]] * kSymbols;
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
