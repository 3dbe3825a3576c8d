// What has followed each neighbourhood before: four hash tables, called orders.
#pragma once

#include <algorithm>

#include "decoder/screen/context/neighbours.h"
#include "decoder/screen/context/table.h"

namespace ssc::screen {

// The first three orders know the colours of 12, 6 and 2 neighbours. The last knows only
// differences from the left neighbour, so what it learns of a shadow or a gradient holds at any
// brightness.
constexpr int kOrders = 4, kSlopes = 3;

// The last three colours seen in one neighbourhood, the newest first.
struct Followers {
  static constexpr int kSize = 3;

  Pixel colour(int place) const { return entries[place] & 0xFFFFFF; }
  int count(int place) const { return entries[place] >> 24; }

  // The place of a colour, or kSize.
  int find(Pixel wanted) const {
    int place = 0;
    while (place < kSize && !(count(place) && colour(place) == wanted)) ++place;
    return place;
  }

  void add(Pixel seen) {
    const int found = find(seen), times = found < kSize ? count(found) : 0;
    for (int place = std::min(found, kSize - 1); place > 0; --place) {
      // A colour that is overtaken loses a quarter of its count.
      entries[place] = entries[place - 1] - (count(place - 1) / 4u << 24);
    }
    entries[0] = seen | std::min(times + 1u, 255u) << 24;
  }

  std::uint32_t key = 0;
  std::int32_t position = 0;  // of the newest
  std::uint32_t entries[kSize] = {};
};

class History {
 public:
  explicit History(int bits)
      : tables_{Table<Followers>(bits), Table<Followers>(bits), Table<Followers>(bits),
                Table<Followers>(std::min(bits, kMostSlopeBits))} {}

  // Starts to fetch the followers of this pixel's neighbourhoods.
  void aim(const Neighbours& near) {
    std::uint32_t key = keys_[2] = hash(hash(0, near.w), near.n);
    for (const Pixel pixel : {near.nw, near.ne, near.ww, near.nn}) key = hash(key, pixel);
    keys_[1] = key;
    for (const int right : {-2, 2}) key = hash(key, near.at(1, right));
    for (const int right : {-2, -1, 1, 2}) key = hash(key, near.at(2, right));
    keys_[0] = key;
    west_ = near.w;
    key = 0;
    for (const Pixel pixel : {near.n, near.nw, near.ne}) key = hash(key, minus(pixel, west_));
    keys_[kSlopes] = key;
    for (int order = 0; order < kOrders; ++order) tables_[order].prefetch(keys_[order]);
  }

  // A new neighbourhood evicts its slot's last owner.
  void look_up() {
    for (int order = 0; order < kOrders; ++order) {
      Followers& slot = tables_[order][keys_[order]];
      if (slot.key != keys_[order]) slot = {keys_[order]};
      slots_[order] = &slot;
    }
    sloped_ = *slots_[kSlopes];
    for (std::uint32_t& entry : sloped_.entries) entry = (entry & 0xFF000000) | plus(entry, west_);
  }

  const Followers& operator[](int order) const {
    return order == kSlopes ? sloped_ : *slots_[order];
  }

  // The first order that has been seen before, or kOrders.
  int best_order() const {
    int order = 0;
    while (order < kOrders && !slots_[order]->count(0)) ++order;
    return order;
  }

  void record(Pixel colour, std::int32_t position) {
    for (int order = 0; order < kOrders; ++order) {
      slots_[order]->add(order == kSlopes ? minus(colour, west_) : colour);
      slots_[order]->position = position;
    }
  }

 private:
  static constexpr int kMostSlopeBits = 12;

  Table<Followers> tables_[kOrders];
  std::uint32_t keys_[kOrders];
  Followers* slots_[kOrders] = {};
  Pixel west_ = 0;
  Followers sloped_;  // the slopes' followers, as colours
};

}  // namespace ssc::screen
