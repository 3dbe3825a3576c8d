// What has followed each neighbourhood before: three hash tables, from 12 neighbours down to 2.
#pragma once

#include <vector>

#include "decoder/screen/neighbours.h"

namespace ssc::screen {

constexpr int kOrders = 3;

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
  explicit History(int table_bits) : bits_(table_bits), slots_(kOrders << table_bits) {}

  // Finds the followers of this pixel's neighbourhoods. A new one evicts its slot's last owner.
  void look_up(const Neighbours& near) {
    std::uint32_t keys[kOrders];
    std::uint32_t key = keys[2] = hash(hash(0, near.w), near.n);
    for (const Pixel pixel : {near.nw, near.ne, near.ww, near.nn}) key = hash(key, pixel);
    keys[1] = key;
    for (const int right : {-2, 2}) key = hash(key, near.at(1, right));
    for (const int right : {-2, -1, 1, 2}) key = hash(key, near.at(2, right));
    keys[0] = key;
    for (int order = 0; order < kOrders; ++order) {
      Followers& slot = slots_[(order << bits_) + (keys[order] >> (32 - bits_))];
      if (slot.key != keys[order]) slot = {keys[order]};
      current_[order] = &slot;
    }
  }

  // Order 0 has the most neighbours.
  const Followers& operator[](int order) const { return *current_[order]; }

  // The first order that has been seen before, or kOrders.
  int best_order() const {
    int order = 0;
    while (order < kOrders && !current_[order]->count(0)) ++order;
    return order;
  }

  void record(Pixel colour, std::int32_t position) {
    for (Followers* followers : current_) {
      followers->add(colour);
      followers->position = position;
    }
  }

 private:
  int bits_;
  std::vector<Followers> slots_;
  Followers* current_[kOrders] = {};
};

}  // namespace ssc::screen
