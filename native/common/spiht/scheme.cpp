#include "common/spiht/scheme.h"

namespace ssc {

Region Scheme::region(Planes<std::int32_t> values, int bit_planes, const Rectangle& pixels) const {
  Region gathered{channels, pyramid.levels, bit_planes, {}, model};
  const std::vector<Subband> bands = pyramid.bands();
  for (int channel = 0; channel < channels; ++channel) {
    for (const Subband& band : bands) {
      const std::size_t index = gathered.bands.size();
      const Rectangle part = owned_part(band, pixels);
      BandSource source{part.of(band.place.of(values[channel])), 0, {}, {}};
      if (!shifts.empty()) source.shift = shifts[index];
      if (!steps.empty()) {
        const Rectangle low{part.top, part.left, low_size(pixels.bottom, band.level),
                            low_size(pixels.right, band.level)};
        source.log_steps = low.of(log_steps[band.level - 1]);
        source.steps = {low.of(steps[index].map), steps[index].scale};
      }
      gathered.bands.push_back(source);
    }
  }
  return gathered;
}

}  // namespace ssc
