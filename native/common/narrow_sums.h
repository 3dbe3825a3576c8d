// Without an instruction for dot products, widening a product of bytes to 32 bits costs as much as
// making it. So products are summed in 16 bits for as long as no input could make them overflow,
// which keeps the sums exact.
#pragma once

#include "common/path.h"
#include "common/simd.h"

namespace ssc {
namespace {

constexpr bool kNarrowSums = kPath != Path::avx512 && kPath != Path::dotprod;

// Tracks how far `parts` vectors of sums from dot_pairs could have moved, up and down.
template <int parts>
class Headroom {
 public:
  // Counts in a vector of weights for each part, unless a sum could then overflow. The first
  // weights always fit: two of them come to 256 at most.
  bool admit(const void* weights) {
    using Bytes = std::int8_t __attribute__((vector_size(sizeof(Ints))));
    constexpr std::int16_t limit = INT16_MAX / 127;
    const Ints ones = splat(0x01010101);
    Headroom grown;
    Words over{};
    for (int part = 0; part < parts; ++part) {
      const auto bytes = load<Bytes>(static_cast<const char*>(weights) + part * sizeof(Bytes));
      grown.plus_[part] = dot_pairs(plus_[part], ones, Ints(bytes & (bytes > 0)));
      grown.minus_[part] = dot_pairs(minus_[part], ones, Ints(bytes & (bytes < 0)));
      over |= (grown.plus_[part] > limit) | (-grown.minus_[part] > limit);
    }
    if (sum_lanes(Ints(over & 1))) return false;
    *this = grown;
    return true;
  }

 private:
  Words plus_[parts] = {}, minus_[parts] = {};
};

}  // namespace
}  // namespace ssc
