// What both ends know of each band. Byte grids stand in for SPIHT's three lists, and are at the
// same time the probability model's inputs.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdlib>
#include <utility>

#include "common/image.h"
#include "common/simd.h"
#include "common/spiht/spiht.h"

namespace ssc {
namespace {

// A coefficient's state. From kSignificant up it also gives the size, and odd awaits refinement.
constexpr std::uint8_t kInsignificant = 8, kUntested = 20, kSignificant = 32;
// The state of the set below a coefficient: D is all descendants, L those past the children.
constexpr std::uint8_t kInsignificantD = 16, kUntestedD = 40;
constexpr std::uint8_t kInsignificantL = 72, kUntestedL = 96, kSplit = 120;

constexpr std::uint8_t kNoSign = 64;

// Grids have blank margins, so that a neighbourhood never needs a bounds check. The bands of a
// level share one stride, so that one offset finds a position in all of them.
constexpr int kMarginRows = 3, kMarginColumns = 8;

// Differences between neighbours in a level's low band: their sizes, and signed like `signs`.
struct Guide {
  std::uint8_t *sizes = nullptr, *signs = nullptr;
};

struct Band : BandSource {
  int index = 0, channel = 0, level = 0, orientation = 0;  // 0 is the low band; then HL, LH, HH
  int height = 0, width = 0;
  std::ptrdiff_t stride = 0;
  std::uint8_t* state = nullptr;
  std::uint8_t* sets = nullptr;
  std::uint8_t* signs = nullptr;  // the signed size, plus kNoSign
  std::uint8_t* tops = nullptr;   // encoder only: planes needed by the largest descendant
  Guide guides[2];                // along the direction of its high pass, and along the other
  bool has_listed = false, has_sets = false;
  int finest_shift = 0;
  Band *parent = nullptr, *child = nullptr;
  const Band *siblings[2] = {}, *other_channels[2] = {};

  std::ptrdiff_t at(int y, int x) const { return y * stride + x; }
  bool empty() const { return height == 0 || width == 0; }
  bool has_children() const { return orientation != 0 && level > 1; }
  // The last parent of a row or column takes whatever children remain: one, two or three.
  int child_bottom(int y) const { return y + 1 < height ? 2 * y + 2 : child->height; }
  int child_right(int x) const { return x + 1 < width ? 2 * x + 2 : child->width; }
  std::uint32_t magnitude(int y, int x) const {
    const auto value = static_cast<std::uint32_t>(values.row(y)[x]);
    return value >> 31 ? 0 - value : value;
  }
};

class Bands {
 public:
  // `spare` says how many more bytes to allocate for a band, which take_spare then hands out. glibc
  // keeps one large block for the next picture; many small ones it gives back and faults in again.
  Bands(const Region& region, bool modelled, std::size_t (*spare)(const Region&, const Band&))
      : per_channel_(1 + 3 * region.levels) {
    bands_.resize(region.bands.size());
    int widest = 0;
    std::size_t area = 0, spare_size = 0;
    for (std::size_t index = 0; index < bands_.size(); ++index) {
      describe(bands_[index], region, static_cast<int>(index));
      widest = std::max(widest, bands_[index].width);
      area += grid_size(bands_[index]);
      spare_size += spare(region, bands_[index]);
    }
    const std::size_t blank_size = 2 * std::size_t(widest) + 4 * kMarginColumns;
    memory_ = {1, 1, static_cast<int>(spare_size + 4 * area + 2 * blank_size), Fill::zeros};
    spare_ = memory_.data;
    std::uint8_t* next = memory_.data + spare_size;
    blank_.state = blank_.sets = next + 4 * area + kMarginColumns;
    blank_.signs = blank_.state + blank_size;
    blank_.guides[0] = blank_.guides[1] = {blank_.state, blank_.signs};
    if (modelled) {
      std::fill_n(next + 2 * area, area, kNoSign);
      std::fill_n(blank_.signs - kMarginColumns, blank_size, kNoSign);
    }
    for (Band& band : bands_) {
      band.state = next + band.at(kMarginRows, kMarginColumns);
      band.sets = band.state + area;
      band.signs = band.sets + area;
      band.tops = band.signs + area;
      next += grid_size(band);
      link(band, region);
    }
    // Coding order: by level, then channel, then orientation; the low bands come first.
    for (Band& band : bands_) {
      if (!band.empty()) order.push_back(&band);
    }
    std::stable_sort(order.begin(), order.end(), [](const Band* a, const Band* b) {
      return a->level + !a->orientation > b->level + !b->orientation;
    });
    for (Band* band : order) {
      if (band->parent->empty()) list_roots(*band);
    }
  }
  Bands(const Bands&) = delete;

  // Fills `tops` from the finest level up.
  void measure_sets() {
    std::vector<std::uint32_t> largest;
    std::vector<std::uint8_t> tops;
    for (auto next = order.rbegin(); next != order.rend(); ++next) {
      const Band& band = **next;
      if (!band.has_children()) continue;
      const Band& child = *band.child;
      const int columns = child.width, shift = child.shift;
      for (int y = 0; y < band.height; ++y) {
        largest.assign(columns + 1, 0);
        tops.assign(columns + 1, 0);
        for (int row = 2 * y; row < band.child_bottom(y); ++row) {
          gather_row(child.values.row(row), child.tops + child.at(row, 0), columns, largest.data(),
                     tops.data());
        }
        const int last = 2 * band.width - 2;
        if (last + 2 < columns) {
          largest[last] |= largest[last + 2];
          tops[last] = std::max(tops[last], tops[last + 2]);
        }
        pair_up(largest.data(), tops.data(), band.width, shift, band.tops + band.at(y, 0));
      }
    }
  }

  // Zeros. They are aligned for floats if all sizes are multiples of four.
  std::uint8_t* take_spare(std::size_t size) { return std::exchange(spare_, spare_ + size); }

  const std::vector<Band>& all() const { return bands_; }
  // The band HL of a channel and level, which LH and HH follow. The low band precedes the coarsest.
  Band* details(int channel, int level) {
    return &bands_[(channel + 1) * per_channel_ - 3 * level];
  }

  static std::size_t grid_size(const Band& band) {
    return (band.height + 2 * kMarginRows) * band.stride + 2 * kMarginColumns;
  }

  std::vector<Band*> order;

 private:
  static void gather_row(const std::int32_t* values, const std::uint8_t* below, int count,
                         std::uint32_t* __restrict largest, std::uint8_t* __restrict tops) {
    for (int x = 0; x < count; ++x) {
      const auto value = static_cast<std::uint32_t>(values[x]);
      largest[x] |= values[x] < 0 ? 0 - value : value;
      tops[x] = std::max(tops[x], below[x]);
    }
  }

  static void pair_up(const std::uint32_t* largest, const std::uint8_t* tops, std::ptrdiff_t count,
                      int shift, std::uint8_t* __restrict out) {
    for (std::ptrdiff_t x = 0; x < count; ++x) {
      const std::uint32_t bits = largest[2 * x] | largest[2 * x + 1];
      // A float's exponent is a bit width that vectorises; the mask keeps it from rounding up.
      const auto rough = static_cast<float>(static_cast<std::int32_t>(bits & ~(bits >> 1)));
      const int own = bits ? (std::bit_cast<std::int32_t>(rough) >> 23) - 126 + shift : 0;
      out[x] =
          static_cast<std::uint8_t>(std::max<int>(own, std::max(tops[2 * x], tops[2 * x + 1])));
    }
  }

  void describe(Band& band, const Region& region, int index) const {
    static_cast<BandSource&>(band) = region.bands[index];
    const int place = index % per_channel_;
    band.index = index;
    band.channel = index / per_channel_;
    band.level = place ? region.levels - (place - 1) / 3 : region.levels;
    band.orientation = place ? (place - 1) % 3 + 1 : 0;
    band.height = band.values.height;
    band.width = band.values.width;
    const int first_of_level = 1 + 3 * (region.levels - band.level);
    band.stride = region.bands[first_of_level + 1].values.width + kMarginColumns;  // LH is widest
  }

  Band* find(int channel, int level, int orientation, const Region& region) {
    if (level < 1 || level > region.levels || channel >= region.channels) return &blank_;
    const int place = orientation ? 3 * (region.levels - level) + orientation : 0;
    return &bands_[channel * per_channel_ + place];
  }

  void link(Band& band, const Region& region) {
    const int channel = band.channel, level = band.level, orientation = band.orientation;
    band.parent = orientation ? find(channel, level + 1, orientation, region) : &blank_;
    band.child = orientation ? find(channel, level - 1, orientation, region) : &blank_;
    band.finest_shift = find(channel, 1, orientation, region)->shift;
    band.siblings[0] = find(channel, level, orientation % 3 + 1, region);
    band.siblings[1] = find(channel, level, (orientation + 1) % 3 + 1, region);
    band.other_channels[0] = find(0, level, orientation, region);
    band.other_channels[1] = find(3 - channel, level, orientation, region);
  }

  static void list_roots(Band& band) {
    band.has_listed = true;
    band.has_sets = band.has_children();
    for (int y = 0; y < band.height; ++y) {
      std::fill_n(band.state + band.at(y, 0), band.width, kInsignificant);
      if (band.has_sets) std::fill_n(band.sets + band.at(y, 0), band.width, kInsignificantD);
    }
  }

  int per_channel_;
  std::vector<Band> bands_;
  Band blank_;  // stands in for a band that does not exist: with stride 0, every row is blank
  Image<std::uint8_t> memory_;
  std::uint8_t* spare_;
};

constexpr std::uint64_t kEveryByte = 0x0101010101010101;

// Matchers set the lowest bit of each byte that they pick out of eight; states are below 128.
struct Equal {
  std::uint8_t state;
  std::uint64_t operator()(std::uint64_t bytes) const {
    return ~((bytes ^ state * kEveryByte) + 0x7F * kEveryByte) >> 7 & kEveryByte;
  }
};
struct AwaitsRefinement {
  std::uint64_t operator()(std::uint64_t bytes) const { return bytes & kEveryByte; }
};
struct IsSignificant {
  std::uint64_t operator()(std::uint64_t bytes) const {
    return (bytes + (128 - kSignificant) * kEveryByte) >> 7 & kEveryByte;
  }
};

// Calls visit(y, x) in raster order wherever `grid` matches, until a call returns false.
template <class Matcher, class Visit>
bool scan(const Band& band, const std::uint8_t* grid, Matcher matcher, Visit visit) {
  const int height = band.height, width = band.width;
  for (int y = 0; y < height; ++y) {
    const std::uint8_t* row = grid + band.at(y, 0);
    for (int left = 0; left < width; left += 64) {
      // One mask for 64 samples: fewer loop exits to mispredict.
      std::uint64_t found = 0;
      for (int x = 0; x < std::min(64, width - left); x += 8) {
        found |= (matcher(load<std::uint64_t>(row + left + x)) * 0x0102040810204080 >> 56) << x;
      }
      for (; found; found &= found - 1) {
        if (!visit(y, left + std::countr_zero(found))) return false;
      }
    }
  }
  return true;
}

}  // namespace
}  // namespace ssc
