#include "decoder/lossy/synthesis.h"

#include <algorithm>
#include <type_traits>

#include "common/image.h"
#include "common/lifting.h"

namespace ssc {

namespace {

constexpr float kInverseLowGain = 0.70710678f;  // undoes one direction's low-pass gain of √2

void merge(Split<float> split, int threads) { SSC_KERNEL(synthesise_97)(split, threads); }
void merge(Split<std::int32_t> split, int threads) { SSC_KERNEL(synthesise_53)(split, threads); }
void divide(Split<float> split, int threads) { SSC_KERNEL(analyse_97)(split, threads); }
void divide(Split<std::int32_t> split, int threads) { SSC_KERNEL(analyse_53)(split, threads); }

// Each split of a side scaled the low band up; rounding after each makes the result exact.
void remove_low_gain(Plane<float> image, const Pyramid& pyramid, int reduce) {
  int splits = 0;
  for (int level = 0; level < reduce; ++level) {
    splits += (low_size(pyramid.height, level) > 1) + (low_size(pyramid.width, level) > 1);
  }
  for (int y = 0; y < image.height; ++y) {
    for (int split = 0; split < splits; ++split) {
      std::for_each_n(image.row(y), image.width, [](float& value) { value *= kInverseLowGain; });
    }
  }
}

}  // namespace

template <class Sample>
void synthesise(Plane<const Sample> bands, const Pyramid& pyramid, int reduce, Plane<Sample> image,
                int threads) {
  // Split serves both directions, so it cannot say that the bands are only read.
  const auto corner = [&](int level) {
    return Plane<Sample>{const_cast<Sample*>(bands.data), low_size(pyramid.height, level),
                         low_size(pyramid.width, level), bands.stride};
  };
  const auto allocate = [&](int level) {
    return Image<Sample>(1, corner(level).height, corner(level).width);
  };
  Plane<Sample> low = corner(pyramid.levels);
  Image<Sample> owner;
  for (int level = pyramid.levels - 1; level > reduce; --level) {
    Image<Sample> larger = allocate(level);
    merge({larger[0], low, corner(level)}, threads);
    owner = std::move(larger);
    low = owner[0];
  }
  for (int level = pyramid.levels; level < reduce; ++level) {
    Image<Sample> smaller = allocate(level + 1);
    divide({low, smaller[0], allocate(level)[0]}, threads);
    owner = std::move(smaller);
    low = owner[0];
  }
  if (reduce < pyramid.levels) {
    merge({image, low, corner(reduce)}, threads);
  } else {
    for (int y = 0; y < low.height; ++y) std::copy_n(low.row(y), low.width, image.row(y));
  }
  if constexpr (std::is_same_v<Sample, float>) remove_low_gain(image, pyramid, reduce);
}

template void synthesise(Plane<const float>, const Pyramid&, int, Plane<float>, int);
template void synthesise(Plane<const std::int32_t>, const Pyramid&, int, Plane<std::int32_t>, int);

}  // namespace ssc
