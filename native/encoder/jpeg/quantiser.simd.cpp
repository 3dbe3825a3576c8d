#include "encoder/jpeg/quantiser.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "common/parallel.h"

namespace ssc::jpeg {

namespace {

using Block = std::array<float, kSize>;
using Row = float __attribute__((vector_size(4 * kSide)));

constexpr float kNever = 1e30f;

// basis[x][u] = c(u) cos((2x + 1)uπ / 16), from written-out cosines so that no library decides.
constexpr auto kBasis = [] {
  constexpr float half_cosines[] = {0.5f,        0.49039264f, 0.46193977f, 0.41573481f, 0.35355339f,
                                    0.27778512f, 0.19134172f, 0.09754516f, 0.0f};
  std::array<std::array<float, kSide>, kSide> basis{};
  for (int x = 0; x < kSide; ++x) {
    for (int u = 0; u < kSide; ++u) {
      const int turn = u * (2 * x + 1) % 32, angle = u ? std::min(turn, 32 - turn) : 4;
      basis[x][u] = angle <= 8 ? half_cosines[angle] : -half_cosines[16 - angle];
    }
  }
  return basis;
}();

// Where each zigzag position lies in a block.
constexpr auto kZigzag = [] {
  std::array<std::uint8_t, kSize> order{};
  for (int sum = 0, k = 0; k < kSize; ++sum) {
    for (int i = 0; i <= sum; ++i) {
      const int v = sum % 2 ? i : sum - i, u = sum - v;
      if (v < kSide && u < kSide) order[k++] = static_cast<std::uint8_t>(v * kSide + u);
    }
  }
  return order;
}();

// Past the plane's edge, samples either repeat or are zero.
Block block_dct(Plane<const float> plane, int row, int column, bool repeat) {
  const int top = row * kSide, left = column * kSide;
  const int height = std::min(kSide, plane.height - top);
  const int width = std::min(kSide, plane.width - left);
  Row sums[kSide] = {};
  for (int y = 0; y < (repeat ? kSide : height); ++y) {
    const float* samples = plane.row(top + std::min(y, height - 1)) + left;
    Row across = {};
    for (int x = 0; x < kSide; ++x) {
      const float sample = x < width ? samples[x] : repeat ? samples[width - 1] : 0;
      across += sample * std::bit_cast<Row>(kBasis[x]);
    }
    for (int v = 0; v < kSide; ++v) sums[v] += kBasis[y][v] * across;
  }
  const Block natural = std::bit_cast<Block>(sums);
  Block zigzag;
  for (int k = 0; k < kSize; ++k) zigzag[k] = natural[kZigzag[k]];
  return zigzag;
}

float within(float value, float limit) {
  value = value > -limit ? value : -limit;
  return value < limit ? value : limit;
}

std::int16_t to_sixteenths(float coefficient) {
  const float scaled = within(coefficient * kUnit, 32767);
  return static_cast<std::int16_t>(static_cast<int>(scaled + std::copysign(0.5f, scaled)));
}

Block block_costs(const Costs& costs, std::ptrdiff_t block) {
  Block sum = {};
  for (int term = 0; term < costs.terms; ++term) {
    const float weight = costs.weights[block * costs.terms + term];
    for (int k = 0; k < kSize; ++k) sum[k] += weight * costs.energies[term * kSize + k];
  }
  return sum;
}

template <class Body>
void for_blocks(Grid<std::int16_t> grid, const bool* free, int threads, const Body& body) {
  parallel_rows(threads, grid.rows, 4 * grid.index(kSize, 0), [&](int top, int bottom) {
    for (int row = top; row < bottom; ++row) {
      for (int column = 0; column < grid.columns; ++column) {
        const std::ptrdiff_t block = grid.index(row, column);
        if (!free || free[block]) body(row, column, block);
      }
    }
  });
}

// A way to code a block up to a nonzero value. `total` counts from leaving every value zero.
struct Node {
  int position, magnitude, previous;
  float total;
};

// Magnitudes are in steps, and costs in bits for an error of one step.
void search_trellis(const Block& magnitudes, const Block& costs, const float* bits,
                    std::uint64_t candidates, std::int16_t* values) {
  Node nodes[kSize];
  nodes[0] = {};
  int count = 1, live[kSize] = {}, alive = 1;
  for (; candidates; candidates &= candidates - 1) {
    const int k = std::countr_zero(candidates);
    Node best = {k, 0, 0, kNever};
    // All magnitudes of one size cost the same bits: try the nearest, and the next size's largest.
    const int nearest = static_cast<int>(magnitudes[k] + 0.5f), size = size_of(nearest);
    for (int tried = size; tried >= std::max(size - 1, 1); --tried) {
      const int magnitude = std::min(nearest, (1 << tried) - 1);
      const float value = static_cast<float>(magnitude);
      const float change = costs[k] * value * (value - 2 * magnitudes[k]);
      for (const int from : std::span(live, alive)) {
        const int run = k - nodes[from].position - 1;
        const float total = nodes[from].total + change + bits[(run & 15) << 4 | tried] +
                            static_cast<float>(run >> 4) * bits[kSixteenZeros];
        if (total < best.total) best = {k, magnitude, from, total};
      }
    }
    // A longer run hardly ever takes fewer bits, so older nodes that are behind are dropped.
    constexpr float kHopeless = 1.5f;
    while (alive && nodes[live[alive - 1]].total > best.total + kHopeless) --alive;
    live[alive++] = count;
    nodes[count++] = best;
  }
  int last = 0;
  float least = 0;
  for (int i = 1; i < count; ++i) {
    const float total = nodes[i].total + (nodes[i].position < kSize - 1 ? bits[0] : 0);
    if (total < least) least = total, last = i;
  }
  for (; last; last = nodes[last].previous) {
    values[nodes[last].position] = static_cast<std::int16_t>(nodes[last].magnitude);
  }
}

}  // namespace

template <>
void transform<kPath>(Plane<const float> plane, Grid<std::int16_t> coefficients, int threads) {
  for_blocks(coefficients, nullptr, threads, [&](int row, int column, std::ptrdiff_t block) {
    const Block own = block_dct(plane, row, column, true);
    for (int k = 0; k < kSize; ++k) coefficients.at(block)[k] = to_sixteenths(own[k]);
  });
}

template <>
void move_aims<kPath>(const Component& component, Plane<const float> gradient,
                      const std::int16_t* exact, const float* reaches, float pace, int threads) {
  const auto move = [&](int row, int column, std::ptrdiff_t block) {
    const Block slopes = block_dct(gradient, row, column, false);
    const Block costs = block_costs(component.costs, block);
    const std::int16_t *values = component.values.at(block), *own = exact + block * kSize;
    std::int16_t* aims = component.aims + block * kSize;
    const float reach = reaches[block];
    SSC_INDEPENDENT_ITERATIONS
    for (int k = 0; k < kSize; ++k) {
      const float step = component.steps[k], centre = own[k] / kUnit, old = aims[k] / kUnit;
      const float least = values[k] * step - slopes[k] / (2 * costs[k]);
      aims[k] = to_sixteenths(old + pace * (centre + within(least - centre, reach * step) - old));
    }
  };
  for_blocks(component.values, component.free, threads, move);
}

template <>
void choose_ac<kPath>(const Component& component, const float* bits, float price, int threads) {
  for_blocks(component.values, component.free, threads, [&](int, int, std::ptrdiff_t block) {
    const std::int16_t* aims = component.aims + block * kSize;
    Block costs = block_costs(component.costs, block), magnitudes, gains;
    for (int k = 0; k < kSize; ++k) {
      const float step = component.steps[k];
      magnitudes[k] = within(std::abs(aims[k] / kUnit) / step, kLargestValue);
      costs[k] *= step * step / price;
      gains[k] = magnitudes[k] > 0.5f ? costs[k] * magnitudes[k] * magnitudes[k] : 0;
    }
    // A value takes at least a bit for its symbol and one for its sign.
    const std::uint64_t candidates = ac_where([&](int k) { return gains[k] > 2; });
    std::int16_t* values = component.values.at(block);
    std::fill(values + 1, values + kSize, 0);
    search_trellis(magnitudes, costs, bits, candidates, values);
    const std::int16_t dc = values[0];
    for (int k = 0; k < kSize; ++k) {
      values[k] = static_cast<std::int16_t>(aims[k] < 0 ? -values[k] : values[k]);
    }
    values[0] = dc;
  });
}

template <>
void choose_dc<kPath>(const DcPath& path) {
  constexpr int kOptions = 3;
  const auto option = [&](std::size_t block, int index) -> int {
    if (!path.free[block]) return path.values[block];
    const float aim = within(path.aims[block], kLargestValue);
    const int nearest = static_cast<int>(aim + std::copysign(0.5f, aim));
    return std::clamp(nearest + index - kOptions / 2, -kLargestValue - 1, kLargestValue);
  };
  std::vector<std::array<std::uint8_t, kOptions>> came_from(path.values.size());
  std::array<double, kOptions> totals = {};
  std::array<int, kOptions> before = {};
  for (std::size_t block = 0; block < path.values.size(); ++block) {
    std::array<double, kOptions> next;
    std::array<int, kOptions> now;
    for (int i = 0; i < kOptions; ++i) {
      now[i] = option(block, i);
      next[i] = kNever;
      for (int j = 0; j < kOptions; ++j) {
        const double total = totals[j] + path.bits[size_of(now[i] - before[j])];
        if (total < next[i]) next[i] = total, came_from[block][i] = static_cast<std::uint8_t>(j);
      }
      const float error = static_cast<float>(now[i]) - path.aims[block];
      next[i] += path.costs[block] * error * error;
    }
    totals = next, before = now;
  }
  int chosen = static_cast<int>(std::min_element(totals.begin(), totals.end()) - totals.begin());
  for (std::size_t block = path.values.size(); block--;) {
    path.values[block] = static_cast<std::int16_t>(option(block, chosen));
    chosen = came_from[block][chosen];
  }
}

}  // namespace ssc::jpeg
