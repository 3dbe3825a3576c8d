// The one traversal (Said and Pearlman 1996). A Channel turns decisions into bits or back:
//
//   int decide<Decision>(band, place, truth)   the bit, or kStop
//   kReads, kModelled                          its direction; whether it looks at neighbours
#pragma once

#include <array>

#include "common/spiht/guides.h"

namespace ssc {
namespace {

constexpr int kStop = -1;

struct Place {
  int y, x;
  int found = 0, remaining = 0;  // among a child's siblings: significant so far, still to test
};

// Model inputs for a size, indexed by twice its best estimate over the threshold.
struct SizeCodes {
  static constexpr int kLargest = 255;
  std::array<std::uint8_t, kLargest + 1> magnitude{}, signed_size{};

  constexpr SizeCodes() {
    for (int size = 3; size <= kLargest; ++size) {
      const int octave = std::bit_width(unsigned(size)) - 1;
      const int eighths = 8 * octave + ((size << 3 >> octave) & 7);
      magnitude[size] = static_cast<std::uint8_t>(std::min(2 * eighths + 16, 126));
      signed_size[size] = static_cast<std::uint8_t>(std::min(72 * size / (size + 20), 63));
    }
  }
};
constexpr SizeCodes kSizeCodes;

template <class Channel>
class Traversal {
  Bands bands_;
  Guides guides_;

 public:
  template <class... Arguments>
  explicit Traversal(const Region& region, Arguments... arguments)
      : bands_(region, Channel::kModelled, Guides::bytes_for),
        guides_(region, bands_),
        channel(region, bands_, arguments...),
        plane_(region.planes) {
    if constexpr (!Channel::kReads) bands_.measure_sets();
  }

  bool code_plane() {
    if (stopped_ || plane_ == 0) return false;
    --plane_;
    for (Band* band : bands_.order) open_plane(*band);
    if constexpr (Channel::kModelled) channel.inputs.open_plane(plane_);
    stopped_ = !(run(kListPass, &Traversal::sort_listed) && run(kSetPass, &Traversal::sort_sets) &&
                 run(kRefinementPass, &Traversal::refine));
    return !stopped_;
  }

  // Moves each decoded value from the bottom of its interval to its reconstruction point.
  Stop reconstruct(Rounding rounding) {
    for (Band* band : bands_.order) {
      if (!band->has_listed) continue;
      scan(*band, band->state, IsSignificant{}, [&](int y, int x) {
        const int open = std::max(plane_ - band->shift + (band->state[band->at(y, x)] & 1), 0);
        const std::int64_t known = band->magnitude(y, x);
        const std::int64_t span = ((std::int64_t{1} << open) - 1) << rounding.fraction_bits;
        const int point = known >> open == 1 ? rounding.first : rounding.later;
        const auto value = static_cast<std::int32_t>((known << rounding.fraction_bits) +
                                                     ((span * point + 16) >> 5));
        std::int32_t& target = band->values.row(y)[x];
        target = target < 0 ? -value : value;
        return true;
      });
    }
    return {plane_, pass_, level_};
  }

  Channel channel;

 private:
  bool run(Pass pass, bool (Traversal::*step)(Band&)) {
    pass_ = pass;
    level_ = bands_.order.front()->level + 1;
    for (Band* band : bands_.order) {
      for (; level_ > band->level; --level_) {
        if (Channel::kModelled && pass == kSetPass) guides_.refresh(level_ - 1, plane_);
      }
      if (!(this->*step)(*band)) return false;
    }
    return true;
  }

  // Marks what this plane has to test and refine, and rescales the sizes to its threshold.
  void open_plane(Band& band) {
    const std::ptrdiff_t count = band.height * band.stride;
    if (band.has_sets && plane_ >= band.finest_shift) {
      std::uint8_t* __restrict sets = band.sets;
      for (std::ptrdiff_t i = 0; i < count; ++i) {
        const std::uint8_t set = sets[i];
        sets[i] = set == kInsignificantD ? kUntestedD : set == kInsignificantL ? kUntestedL : set;
      }
    }
    if (!band.has_listed || plane_ < band.shift) return;
    std::uint8_t* __restrict states = band.state;
    for (std::ptrdiff_t i = 0; i < count; ++i) {
      const std::uint8_t state = states[i];
      states[i] = state == kInsignificant ? kUntested : state | (state >= kSignificant);
    }
    if constexpr (Channel::kModelled) {
      scan(band, band.state, AwaitsRefinement{}, [&](int y, int x) {
        const std::uint32_t above = band.magnitude(y, x) >> (plane_ - band.shift + 1);
        record_size(band, y, x, 4 * above + 2, true);
        return true;
      });
    }
  }

  static void record_size(Band& band, int y, int x, std::uint32_t size, bool awaits_refinement) {
    if constexpr (Channel::kModelled) {
      size = std::min<std::uint32_t>(size, SizeCodes::kLargest);
      const int code = kSizeCodes.signed_size[size];
      const bool negative = band.values.row(y)[x] < 0;
      band.signs[band.at(y, x)] = static_cast<std::uint8_t>(kNoSign + (negative ? -code : code));
      band.state[band.at(y, x)] = kSizeCodes.magnitude[size] | awaits_refinement;
    } else {
      band.state[band.at(y, x)] = kSignificant;
    }
  }

  // Tests one coefficient and, if it is significant, codes its sign.
  template <Decision decision>
  int sort_coefficient(Band& band, Place place, bool implied) {
    const int y = place.y, x = place.x, bit_plane = plane_ - band.shift;
    const bool truth = !Channel::kReads && band.magnitude(y, x) >> bit_plane;
    const int significant = implied ? 1 : channel.template decide<decision>(band, place, truth);
    if (significant <= 0) {
      band.state[band.at(y, x)] = kInsignificant;
      return significant;
    }
    std::int32_t& value = band.values.row(y)[x];
    const int negative =
        channel.template decide<kSign>(band, {y, x}, !Channel::kReads && value < 0);
    if (negative < 0) return negative;
    if constexpr (Channel::kReads) value = (1 - 2 * negative) * (1 << bit_plane);
    record_size(band, y, x, 3, false);
    return 1;
  }

  bool sort_listed(Band& band) {
    return !band.has_listed || plane_ < band.shift ||
           scan(
               band, band.state, Equal{kUntested},
               [&](int y, int x) { return sort_coefficient<kListed>(band, {y, x}, false) >= 0; });
  }

  bool sort_sets(Band& band) {
    if (!band.has_sets || plane_ < band.finest_shift) return true;
    const auto descendants = [&](int y, int x) { return sort_descendants(band, y, x); };
    const auto grand = [&](int y, int x) { return sort_grand_descendants(band, y, x); };
    return scan(band, band.sets, Equal{kUntestedD}, descendants) &&
           (band.level == 2 || scan(band, band.sets, Equal{kUntestedL}, grand));
  }

  bool sort_descendants(Band& band, int y, int x) {
    const bool truth = !Channel::kReads && band.tops[band.at(y, x)] > plane_;
    const int significant = channel.template decide<kDescendants>(band, {y, x}, truth);
    std::uint8_t& set = band.sets[band.at(y, x)];
    set = kInsignificantD;
    if (significant <= 0) return significant == 0;

    Band& child = *band.child;
    const bool leaves = band.level == 2;
    const int bottom = band.child_bottom(y), right = band.child_right(x);
    int found = 0, remaining = (bottom - 2 * y) * (right - 2 * x);
    child.has_listed = true;
    for (int row = 2 * y; row < bottom && plane_ >= child.shift; ++row) {
      for (int column = 2 * x; column < right; ++column) {
        const bool implied = --remaining == 0 && leaves && found == 0;
        const int bit = sort_coefficient<kChild>(child, {row, column, found, remaining}, implied);
        if (bit < 0) return false;
        found += bit;
      }
    }
    set = leaves ? kSplit : kUntestedL;
    if (found == 0 && !leaves) split(band, y, x);  // no child explains it, so L must
    return true;
  }

  bool sort_grand_descendants(Band& band, int y, int x) {
    int top = 0;
    if constexpr (!Channel::kReads) {
      const Band& child = *band.child;
      for (int row = 2 * y; row < band.child_bottom(y); ++row) {
        for (int column = 2 * x; column < band.child_right(x); ++column) {
          top = std::max<int>(top, child.tops[child.at(row, column)]);
        }
      }
    }
    const int significant = channel.template decide<kGrandDescendants>(band, {y, x}, top > plane_);
    band.sets[band.at(y, x)] = kInsignificantL;
    if (significant > 0) split(band, y, x);
    return significant >= 0;
  }

  static void split(Band& band, int y, int x) {
    Band& child = *band.child;
    band.sets[band.at(y, x)] = kSplit;
    child.has_sets = true;
    for (int row = 2 * y; row < band.child_bottom(y); ++row) {
      for (int column = 2 * x; column < band.child_right(x); ++column) {
        child.sets[child.at(row, column)] = kUntestedD;
      }
    }
  }

  bool refine(Band& band) {
    const int bit_plane = plane_ - band.shift;
    if (!band.has_listed || bit_plane < 0) return true;
    return scan(band, band.state, AwaitsRefinement{}, [&](int y, int x) {
      const std::uint32_t known = band.magnitude(y, x) >> bit_plane;
      const int bit = channel.template decide<kRefinement>(band, {y, x}, known & 1);
      if (bit < 0) return false;
      if constexpr (Channel::kReads) {
        std::int32_t& value = band.values.row(y)[x];
        value += (value < 0 ? -bit : bit) * (1 << bit_plane);
      }
      record_size(band, y, x, 2 * (known | bit) + 1, false);
      return true;
    });
  }

  int plane_, pass_ = kListPass, level_ = 0;
  bool stopped_ = false;
};

}  // namespace
}  // namespace ssc
