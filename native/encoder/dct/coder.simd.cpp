#include "encoder/dct/coder.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdlib>
#include <memory>
#include <stdexcept>

#include "common/arithmetic.h"

namespace ssc {

namespace {

using std::int32_t;
using std::int64_t;

// One traversal serves every direction. `code` takes the bit that an encoder knows and returns the
// bit coded, `keep` stores what a decoder has learned, and `charge` says whose bits come next.
struct Direction {
  template <class Value>
  void keep(const Value&, Value) {}
  void charge(int, int) {}

  bool failed = false;
};

struct Writer : Direction {
  bool code(bool bit, std::uint32_t probability) {
    coder.encode(bit, probability);
    return bit;
  }

  ArithmeticEncoder coder;
};

struct Meter : Direction {
  bool code(bool bit, std::uint32_t probability) {
    *account += kProbabilityBits - std::log2(bit ? probability : 2 * kEvenOdds - probability);
    return bit;
  }
  void charge(int kind, int k) { account = bits + kind * kBlockSize + k; }

  double* bits;
  double* account = bits;
};

struct Reader : Direction {
  bool code(bool, std::uint32_t probability) {
    const int bit = failed ? 0 : coder.decode(probability);
    failed |= bit == ArithmeticDecoder::kUndetermined;
    return bit > 0;
  }
  template <class Value>
  void keep(Value& place, Value value) {
    place = value;
  }

  ArithmeticDecoder coder;
};

// Codes a bit with the mean probability of its contexts.
template <class Coder, class... Contexts>
bool code_bit(Coder& coder, bool bit, Contexts&... contexts) {
  bit = coder.code(bit, (contexts.probability() + ...) / sizeof...(contexts));
  (contexts.update(bit), ...);
  return bit;
}

// 0, 1, 2, 3, then two buckets to the octave, up to `count` − 1.
int bucket(int64_t value, int count) {
  if (value < 4) return std::min(static_cast<int>(value), count - 1);
  const int width = std::bit_width(static_cast<std::uint64_t>(value));
  return std::min(2 * width - 2 + static_cast<int>(value >> (width - 2) & 1), count - 1);
}

// 0, 1, then a bucket to the octave.
int octave(int64_t value, int count) {
  return std::min<int>(std::bit_width(static_cast<std::uint64_t>(value)), count - 1);
}

constexpr int kScales = 48;  // buckets of expected magnitude, enough for 16-bit samples

struct MagnitudeModel {
  AdaptiveBit longer[kScales][kLevelBits];
  AdaptiveBit second_bit[kScales][kLevelBits];

  // Codes a nonzero value: its length in unary, its other bits, its sign.
  template <class Coder>
  int32_t code(Coder& coder, int64_t value, int scale) {
    const auto known = static_cast<std::uint64_t>(std::abs(value));
    coder.failed |= known >> kLevelBits != 0;
    int top = 0;
    while (top < kLevelBits - 1 && code_bit(coder, known >> (top + 1), longer[scale][top])) ++top;
    int32_t magnitude = 1;
    for (int bit = top - 1; bit >= 0; --bit) {
      const bool one = known >> bit & 1;
      magnitude = 2 * magnitude + (bit == top - 1 ? code_bit(coder, one, second_bit[scale][top])
                                                  : coder.code(one, kEvenOdds));
    }
    return coder.code(value < 0, kEvenOdds) ? -magnitude : magnitude;
  }
};

// A place in the zigzag scan. `cell` indexes a block with zeros around it: two rows above, two
// columns to the left (which are also to the right of the row before) and a row below.
constexpr int kStride = kBlockSide + 2;
struct Place {
  int cell, band;
};

constexpr std::array<Place, kBlockSize> kScan = [] {
  constexpr int kBandOfDiagonal[] = {0, 0, 1, 2, 3, 3, 4, 4, 4, 5, 5, 5, 5, 5, 5};
  std::array<Place, kBlockSize> scan{};
  int k = 0;
  for (int diagonal = 0; diagonal < 2 * kBlockSide - 1; ++diagonal) {
    for (int i = 0; i <= diagonal; ++i) {
      const int v = diagonal % 2 ? i : diagonal - i, u = diagonal - v;
      if (std::max(u, v) >= kBlockSide) continue;
      scan[k++] = {(v + 2) * kStride + u + 2, kBandOfDiagonal[diagonal]};
    }
  }
  return scan;
}();
constexpr int kBands = 6;
// Zigzag indices of the first and second harmonics along each axis.
constexpr int kAcross1 = 1, kAcross2 = 5, kDown1 = 2, kDown2 = 3;

struct Block {
  const int32_t* levels;
  const int32_t* steps;

  int64_t value(int k) const { return int64_t{levels[k]} * steps[k]; }
  int nonzero_ac() const {
    return static_cast<int>(
        std::count_if(levels + 1, levels + kBlockSize, [](int32_t level) { return level != 0; }));
  }
};

int64_t floor_divide(int64_t a, int64_t b) { return a / b - (a % b < 0); }

class LevelModel {
 public:
  template <class Coder, class Level>
  void code_plane(Coder& coder, const BlockGrid<int32_t>& grid, Level* levels) {
    static constexpr int32_t kZeros[kBlockSize] = {};
    const auto block_at = [&](std::ptrdiff_t at) {
      return Block{levels + at * kBlockSize, grid.steps_of(at)};
    };
    for (int row = 0; row < grid.rows; ++row) {
      for (int column = 0; column < grid.columns && !coder.failed; ++column) {
        const std::ptrdiff_t at = grid.at(row, column);
        const Block own = block_at(at), none{kZeros, own.steps};
        const Block left = column ? block_at(at - 1) : none;
        const Block above = row ? block_at(at - grid.columns) : none;
        Level* out = levels + at * kBlockSize;
        const int count =
            code_ac(coder, own, column ? left : above, row ? above : left, grid.classes[at], out);
        const int64_t across = column ? continued_dc(left, own, kAcross1, kAcross2) : 0;
        const int64_t down = row ? continued_dc(above, own, kDown1, kDown2) : 0;
        coder.charge(grid.classes[at], 0);
        code_dc(coder, own, column ? across : down, row ? down : across, count, out);
      }
    }
  }

 private:
  // Returns the number of nonzero levels.
  template <class Coder, class Level>
  int code_ac(Coder& coder, const Block& own, const Block& left, const Block& above, int kind,
              Level* out) {
    int end = kBlockSize;
    while (end > 1 && own.levels[end - 1] == 0) --end;
    int32_t seen[(kStride + 1) * kStride] = {};
    int count = 0;
    int ahead = left.nonzero_ac() + above.nonzero_ac();
    bool may_end = true;
    for (int k = 1; k < kBlockSize; ++k) {
      coder.charge(kind, k);
      const int band = kScan[k].band;
      int32_t* here = seen + kScan[k].cell;
      const int busy = bucket(ahead, 12);
      if (may_end && !code_bit(coder, k < end, more_by_count_[band][busy][octave(count, 6)],
                               more_by_class_[k == 1 ? 0 : band + 1][busy / 2][kind])) {
        break;
      }
      const int64_t inside = 2 * (here[-1] + here[-kStride]) + here[-2] + here[-2 * kStride] +
                             here[-kStride - 1] + here[-kStride + 1] + here[kStride - 1];
      const int64_t beside = std::abs(left.value(k)) + std::abs(above.value(k));
      const int64_t outside = beside ? 2 * beside / own.steps[k] : 0;
      may_end = code_bit(coder, own.levels[k] != 0,
                         nonzero_by_near_[band][bucket(inside, 10)][octave(outside, 5)],
                         nonzero_by_place_[k][octave(inside + outside, 6)][busy / 4]);
      if (may_end) {
        const int32_t level =
            ac_[band > 1].code(coder, own.levels[k], bucket(inside + outside, kScales));
        coder.keep(out[k], level);
        *here = std::abs(level);
        ++count;
      }
      ahead -= (left.levels[k] != 0) + (above.levels[k] != 0);
    }
    return count;
  }

  // The DC that would continue a neighbour's samples across the shared edge.
  static int64_t continued_dc(const Block& other, const Block& own, int first, int second) {
    return other.value(0) - (3 * (other.value(first) + own.value(first)) >> 1) +
           other.value(second) - own.value(second);
  }

  template <class Coder, class Level>
  void code_dc(Coder& coder, const Block& own, int64_t across, int64_t down, int count,
               Level* out) {
    const int64_t step = own.steps[0];
    const int64_t predicted = floor_divide(across + down + step, 2 * step);
    const int doubt = bucket(2 * std::abs(across - down) / step + (count + 1) / 2, kScales);
    int64_t residual = own.levels[0] - predicted;
    const bool differs = code_bit(coder, residual != 0, dc_differs_[doubt][count > 0]);
    residual = differs ? dc_.code(coder, residual, doubt) : 0;
    coder.failed |= std::abs(predicted + residual) >> kLevelBits != 0;
    if (!coder.failed) coder.keep(out[0], static_cast<int32_t>(predicted + residual));
  }

  AdaptiveBit more_by_count_[kBands][12][6];
  AdaptiveBit more_by_class_[kBands + 1][6][kMostClasses];
  AdaptiveBit nonzero_by_near_[kBands][10][5];
  AdaptiveBit nonzero_by_place_[kBlockSize][6][3];
  AdaptiveBit dc_differs_[kScales][2];
  MagnitudeModel ac_[2], dc_;
};

template <class Coder, class Class>
void code_classes(Coder& coder, const ClassMap& map, Class* classes) {
  AdaptiveBit by_both[kMostClasses][kMostClasses][kMostClasses];
  AdaptiveBit by_sum[4 * kMostClasses][kMostClasses];
  for (int row = 0; row < map.rows; ++row) {
    for (int column = 0; column < map.columns && !coder.failed; ++column, ++classes) {
      const int left = column ? classes[-1] : row ? classes[-map.columns] : 0;
      const int above = row ? classes[-map.columns] : left;
      const int beyond = row && column + 1 < map.columns ? classes[1 - map.columns] : above;
      std::uint8_t kind = 0;
      while (kind + 1 < map.count && code_bit(coder, *classes > kind, by_both[left][above][kind],
                                              by_sum[2 * left + above + beyond][kind])) {
        ++kind;
      }
      coder.keep(*classes, kind);
    }
  }
}

}  // namespace

template <>
std::vector<std::uint8_t> encode_classes<kPath>(const ClassMap& map, const std::uint8_t* classes) {
  Writer writer;
  code_classes(writer, map, classes);
  return writer.coder.finish();
}

template <>
std::vector<std::uint8_t> encode_dct_levels<kPath>(const BlockGrid<int32_t>& grid,
                                                   const int32_t* levels) {
  Writer writer;
  std::make_unique<LevelModel>()->code_plane(writer, grid, levels);
  if (writer.failed) throw std::invalid_argument("a level is too far from its prediction");
  return writer.coder.finish();
}

template <>
void meter_dct_levels<kPath>(const BlockGrid<int32_t>& grid, const int32_t* levels, double* bits) {
  Meter meter{{}, bits};
  std::make_unique<LevelModel>()->code_plane(meter, grid, levels);
}

template <>
bool decode_classes<kPath>(const ClassMap& map, std::span<const std::uint8_t> bytes,
                           std::uint8_t* classes) {
  Reader reader{{}, {bytes.data(), bytes.size()}};
  code_classes(reader, map, classes);
  return !reader.failed;
}

template <>
bool decode_dct_levels<kPath>(const BlockGrid<int32_t>& grid, std::span<const std::uint8_t> bytes,
                              int32_t* levels) {
  Reader reader{{}, {bytes.data(), bytes.size()}};
  std::make_unique<LevelModel>()->code_plane(reader, grid, levels);
  return !reader.failed;
}

}  // namespace ssc
