// What the probability model reads for a decision: bytes from 0 to 127, in groups of four. Most
// groups are four neighbours in a row of a band's grids.
#pragma once

#include "common/spiht/traversal.h"

namespace ssc {
namespace {

constexpr bool is_signed(Decision decision) { return decision == kSign || decision == kRefinement; }
constexpr bool is_set(Decision decision) { return decision >= kDescendants; }
constexpr int kFirstChildGroup = 14, kFirstParentGroup = 20, kFirstSideGroup = 23;

inline std::uint32_t group_of(int a, int b, int c, int d) { return a | b << 8 | c << 16 | d << 24; }

// What `other`'s coefficient here predicts for this one, by how their neighbours agree.
inline int predict_across(const Band& band, const Band& other, std::ptrdiff_t here) {
  const std::uint8_t *own = band.signs + here, *theirs = other.signs + here;
  if (*theirs == kNoSign) return 0;
  int product = 0, energy = 64;
  const std::ptrdiff_t down = band.stride, next = 1;
#pragma GCC unroll 8
  for (const std::ptrdiff_t at :
       {-down - 1, -down, 1 - down, -next, next, down - 1, down, down + 1}) {
    const int value = theirs[at] - kNoSign;
    product += value * (own[at] - kNoSign);
    energy += value * value;
  }
  return std::clamp(2 * product * (*theirs - kNoSign) / energy, -63, 63);
}

class ModelInputs {
 public:
  ModelInputs(const Region& region, const Bands& bands)
      : bands_(bands), guided_(region.model->guided), tables_(bands.all().size()) {
    for (const Band& band : bands.all()) {
      Table& table = tables_[band.index];
      locate(band, &Band::state, false, table.origins[0]);
      locate(band, &Band::signs, false, table.origins[1]);
      locate(band, &Band::state, true, table.origins[2]);
      if (guided_) locate_guides(band, table);
      const int level = band.orientation ? band.level : 10;
      table.band_group =
          group_of(64 * (level == 1), 64 * (level == 2), 12 * level, 64 * (band.channel == 2));
    }
  }

  void open_plane(int plane) {
    for (const Band& band : bands_.all()) {
      const int own = plane - band.shift;
      tables_[band.index].plane_group =
          group_of(64 * (own == 0), 64 * (own == 1), 12 * std::clamp(own, 0, 10), 0);
    }
  }

  // Calls take(index, group in every lane) for each group, in an order that is fixed for a band
  // and decision; it may skip groups that are zero.
  template <Decision decision, bool chroma, bool known_guided = false, class Take>
  [[gnu::always_inline]] void visit(const Band& band, const Place& place, Take take) const {
    const Table& table = tables_[band.index];
    const auto& origins = table.origins[is_set(decision) ? 2 : is_signed(decision)];
    const bool guided = known_guided || guided_;
    const int y = place.y, x = place.x;
    const std::ptrdiff_t here = band.at(y, x), below = 2 * band.child->at(y, x);
    // A refinement sees its neighbours as if its own sign were plus.
    const bool flipped = decision == kRefinement && band.signs[here] < kNoSign;
    const Ints flip = splat(flipped * 0x7F7F7F7Fu);
    const auto read = [&](int first, int last,
                          std::ptrdiff_t offset) __attribute__((always_inline)) {
#pragma GCC unroll 16
      for (int group = first; group < last; ++group) {
        const Ints bytes = splat(load<std::uint32_t>(origins[group] + offset));
        take(group, decision == kRefinement ? bytes ^ flip : bytes);
      }
    };
    // The groups that the previous decision may just have changed come last.
    read(8, kFirstChildGroup, here);
    read(kFirstChildGroup + 4, kFirstParentGroup, here);
    read(kFirstParentGroup, kFirstSideGroup,
         is_set(decision) ? here : band.parent->at(y >> 1, x >> 1));
    const bool has_child = is_signed(decision) || band.level > 1;
    if (has_child) read(kFirstChildGroup + 1, kFirstChildGroup + 3, below);
    if (has_child || guided) {
      const std::ptrdiff_t outer = guided && !is_set(decision) ? here : below;
      read(kFirstChildGroup, kFirstChildGroup + 1, outer);
      read(kFirstChildGroup + 3, kFirstChildGroup + 4, outer);
    }
    if constexpr (chroma) {
      read(kLumaGroups, kChromaGroups - 2, here);
      read(kChromaGroups - 2, kChromaGroups, is_set(decision) ? below : here);
    }
    int first = 64 * (place.found > 0), second = 15 * place.remaining;
    if constexpr (chroma && is_signed(decision)) {
      const int sign = flipped ? -1 : 1;
      first = 64 + sign * predict_across(band, *band.other_channels[0], here);
      second = 64 + sign * predict_across(band, *band.other_channels[1], here);
    }
    const int step = band.log_steps.data ? band.log_steps.row(y)[x] : 0;
    take(kFirstSideGroup, splat(table.band_group));
    take(kFirstSideGroup + 1, splat(table.plane_group | step << 24));
    take(kFirstSideGroup + 2, splat(group_of(64 * (y & 1), 64 * (x & 1), first, second)));
    read(0, 2, is_set(decision) && guided ? below : here);
    read(2, 8, here);
  }

 private:
  // Where each group starts for position (0, 0): for sizes, for signed sizes, and for sets.
  struct Table {
    const std::uint8_t* origins[3][kChromaGroups];
    std::uint32_t band_group, plane_group;
  };

  static void locate(const Band& band, std::uint8_t* Band::* sizes, bool set,
                     const std::uint8_t** next) {
    const auto rows = [&](const Band& from, std::uint8_t* Band::* grid, int top, int left,
                          int count) {
      for (int row = 0; row < count; ++row) *next++ = from.*grid + from.at(top + row, left);
    };
    rows(band, sizes, -2, -1, 1);
    rows(band, sizes, 2, -2, 1);
    rows(band, sizes, -1, -3, 3);
    rows(band, sizes, -1, 1, 3);
    rows(*band.siblings[0], sizes, -1, -1, 3);
    rows(*band.siblings[1], sizes, -1, -1, 3);
    rows(*band.child, sizes, -1, -1, 4);
    if (set) {
      rows(*band.siblings[0], &Band::sets, 0, -1, 1);
      rows(*band.siblings[1], &Band::sets, 0, -1, 1);
      rows(band, &Band::sets, -1, -2, 3);
    } else {
      rows(band, sizes, -3, -1, 1);
      rows(band, sizes, 3, -2, 1);
      rows(*band.parent, sizes, -1, -1, kParentGroups);
    }
    if (band.channel == 0) return;
    next += kLumaGroups - kFirstSideGroup;
    if (set) {
      rows(*band.other_channels[0], &Band::sets, -1, -1, 3);
      rows(*band.other_channels[1], &Band::sets, 0, -1, 1);
      rows(*band.other_channels[0]->child, sizes, 0, -1, 2);
    } else {
      rows(*band.other_channels[0], sizes, -1, -1, 3);
      rows(*band.other_channels[1], sizes, -1, -1, 3);
    }
  }

  // Guides take the places of the farthest neighbours, and of the rows beside the children.
  static void locate_guides(const Band& band, Table& table) {
    for (const auto grid : {&Guide::sizes, &Guide::signs}) {
      const std::uint8_t** groups = table.origins[grid == &Guide::signs] + kFirstChildGroup;
      groups[0] = band.guides[0].*grid + band.at(-1, -1);
      groups[3] = band.guides[0].*grid + band.at(1, -1);
      groups[4] = band.guides[0].*grid + band.at(0, -1);
      groups[5] = band.guides[1].*grid + band.at(0, -1);
    }
    for (int row = 0; row < 2; ++row) {
      table.origins[2][row] = band.child->guides[0].sizes + band.child->at(row, -1);
    }
  }

  const Bands& bands_;
  const bool guided_;
  std::vector<Table> tables_;
};

}  // namespace
}  // namespace ssc
