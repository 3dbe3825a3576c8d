// Guides: the picture decoded so far tells the networks where the next level's edges lie.
#pragma once

#include <cmath>
#include <type_traits>

#include "common/lifting.h"
#include "common/pyramid.h"
#include "common/spiht/bands.h"

namespace ssc {
namespace {

constexpr int kLargestGuide = 63, kLeastGuideSize = 16;

class Guides {
 public:
  Guides(const Region& region, Bands& bands)
      : bands_(bands), channels_(region.channels), levels_(region.levels) {
    if (!guided(region)) return;
    for (int channel = 0; channel < channels_; ++channel) {
      for (int level = 1; level <= levels_; ++level) attach(channel, level);
    }
    scratch_ = bands.take_spare(low_bytes(*bands.details(0, 1)));
  }

  // What the guides take of the bands' spare memory. A level's is counted with its band HL.
  static std::size_t bytes_for(const Region& region, const Band& band) {
    if (!guided(region) || band.orientation != 1) return 0;
    const int planes = band.channel == 0 && band.level == 1 ? 2 : 1;  // with the scratch
    return planes * low_bytes(band) + 4 * Bands::grid_size(band);
  }

  // Once the bands of `level` have been sorted in a plane, makes the guides of the next finer one.
  void refresh(int level, int plane) {
    for (int channel = 0; channel < channels_ && level > 1 && scratch_; ++channel) {
      const Band *finer = bands_.details(channel, level - 1), *end = finer + 3 * (level - 1);
      // Until then there are too few decisions to pay for the time.
      if (std::none_of(finer, end, [](const Band& band) { return band.has_listed; })) continue;
      finer->steps.map.data ? refresh<float>(channel, level, plane)
                            : refresh<std::int32_t>(channel, level, plane);
    }
  }

 private:
  static bool guided(const Region& region) { return region.model && region.model->guided; }

  // A level's low band is as high as its HL, and as wide as its LH, which sets the stride.
  static int low_width(const Band& hl) { return static_cast<int>(hl.stride) - kMarginColumns; }
  static std::size_t low_bytes(const Band& hl) {
    return std::size_t{4} * hl.height * low_width(hl);
  }

  template <class Sample>
  static Plane<Sample> as_low_band(std::uint8_t* memory, const Band& hl) {
    return {reinterpret_cast<Sample*>(memory), hl.height, low_width(hl), low_width(hl)};
  }

  void attach(int channel, int level) {
    Band* bands = bands_.details(channel, level);
    lows_[channel][level - 1] = bands_.take_spare(low_bytes(bands[0]));
    const std::size_t grid = Bands::grid_size(bands[0]);
    // Each has a grid of differences across, and one down.
    std::uint8_t *sizes = bands_.take_spare(4 * grid), *signs = sizes + 2 * grid;
    std::fill_n(signs, 2 * grid, kNoSign);
    const std::ptrdiff_t origin = bands[0].at(kMarginRows, kMarginColumns);
    for (Band* band = bands - (level == levels_); band < bands + 3; ++band) {
      for (int direction = 0; direction < 2; ++direction) {
        const std::ptrdiff_t at = origin + direction * grid;
        band->guides[direction ^ (band == bands + 1)] = {sizes + at, signs + at};
      }
    }
  }

  template <class Sample>
  void refresh(int channel, int level, int plane) {
    const Band *bands = bands_.details(channel, level), &finer = bands[3];
    const Split<Sample> split{as_low_band<Sample>(lows_[channel][level - 2], finer),
                              as_low_band<Sample>(lows_[channel][level - 1], bands[0]),
                              as_low_band<Sample>(scratch_, finer)};
    if (level == levels_) estimate(bands[-1], plane, split.low);
    for (const Band& band : {bands[0], bands[1], bands[2]}) {
      const int top = (band.orientation >> 1) * split.low.height;
      const int left = (band.orientation & 1) * split.low.width;
      estimate(band, plane, split.details.part(top, left, band.height, band.width));
    }
    if constexpr (std::is_same_v<Sample, float>) {
      synthesise_97<kPath>(split, 1);
    } else {
      synthesise_53<kPath>(split, 1);
    }
    const auto knee = static_cast<float>(std::int64_t{8} << std::max(plane - finer.shift, 0));
    for (int y = 0; y < split.image.height; ++y) {
      const Sample* row = split.image.row(y);
      describe(finer, y, finer.guides[0], knee, row, row + 1, split.image.width - 1);
      if (y + 1 == split.image.height) break;
      describe(finer, y, finer.guides[1], knee, row, split.image.row(y + 1), split.image.width);
    }
  }

  // Twice the middle of what is known of each value. An encoder must not use the bits below that.
  template <class Sample>
  static void estimate(const Band& band, int plane, Plane<Sample> estimates) {
    const int bit = plane - band.shift, width = band.width;
    const std::uint32_t settled = (1u << std::max(bit, 0)) - 1;
    const std::uint32_t waiting = (1u << std::max(bit + 1, 0)) - 1;
    const float scale = band.steps.scale;
    for (int y = 0; y < band.height && width; ++y) {
      const std::int32_t* values = band.values.row(y);
      const std::uint8_t* states = band.state + band.at(y, 0);
      const float* map = band.steps.map.data ? band.steps.map.row(y) : nullptr;
      Sample* __restrict row = estimates.row(y);
      for (int x = 0; x < width; ++x) {
        const std::uint32_t state = states[x], open = state & 1 ? waiting : settled;
        const auto value = static_cast<std::uint32_t>(values[x]), sign = 0 - (value >> 31);
        const std::uint32_t size = 2 * (((value ^ sign) - sign) & ~open) + open;
        const std::uint32_t known = state >= kSignificant ? size : 0;
        const auto twice = static_cast<std::int32_t>((known ^ sign) - sign);
        if constexpr (std::is_same_v<Sample, float>) {
          row[x] = static_cast<float>(twice) * (map[x] * scale);
        } else {
          row[x] = twice;
        }
      }
    }
  }

  // A float's bits are a logarithm, here in sixteenths of an octave, that needs no division.
  template <class Sample>
  static void describe(const Band& band, int y, Guide guide, float factor, const Sample* from,
                       const Sample* to, int count) {
    std::uint8_t* __restrict sizes = guide.sizes + band.at(y, 0);
    std::uint8_t* __restrict signs = guide.signs + band.at(y, 0);
    const float* map = band.steps.map.data ? band.steps.map.row(y) : nullptr;
    if (map) factor *= band.steps.scale;
    SSC_INDEPENDENT_ITERATIONS
    for (int x = 0; x < count; ++x) {
      const float rise = static_cast<float>(to[x]) - static_cast<float>(from[x]);
      const float knee = std::is_same_v<Sample, float> ? map[x] * factor : factor;
      const std::int32_t log =
          std::bit_cast<std::int32_t>(std::fabs(rise) + knee) - std::bit_cast<std::int32_t>(knee);
      const int code = std::min(log >> 19, kLargestGuide);
      sizes[x] = static_cast<std::uint8_t>(kLeastGuideSize + code);
      signs[x] = static_cast<std::uint8_t>(kNoSign + (rise < 0 ? -code : code));
    }
  }

  Bands& bands_;
  int channels_, levels_;
  std::uint8_t* lows_[3][kMaxLevels] = {};  // integers, or floats in a lossy stream
  std::uint8_t* scratch_ = nullptr;
};

}  // namespace
}  // namespace ssc
