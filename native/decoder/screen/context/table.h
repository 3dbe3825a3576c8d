// A large hash table. Waiting for its memory is much of the screen layer's time.
#pragma once

#include <cstdint>
#include <memory>

#include "common/image.h"

namespace ssc::screen {

// 2^bits slots, aligned to cache lines, and in huge pages where the system has them.
template <class Slot>
class Table {
 public:
  explicit Table(int bits, const Slot& empty = {})
      : shift_(32 - bits), memory_(1, 1, (int{sizeof(Slot)} << bits) + kLine) {
    const auto skipped = -reinterpret_cast<std::uintptr_t>(memory_.data) % kLine;
    slots_ = reinterpret_cast<Slot*>(memory_.data + skipped);
    std::uninitialized_fill_n(slots_, 1 << bits, empty);
  }

  // The top bits of a key choose its slot.
  Slot& operator[](std::uint32_t key) const { return slots_[key >> shift_]; }
  void prefetch(std::uint32_t key) const { __builtin_prefetch(&(*this)[key]); }

 private:
  static constexpr int kLine = 64;

  int shift_;
  Image<std::uint8_t> memory_;
  Slot* slots_;
};

}  // namespace ssc::screen
