#include "common/scheme.h"

namespace ssc {

Region Scheme::region(Planes<std::int32_t> values, int bit_planes, const Rectangle& pixels) const {
  Region gathered{channels, pyramid.levels, bit_planes, {}, model};
  const std::vector<Subband> bands = pyramid.bands();
  for (int channel = 0; channel < channels; ++channel) {
    for (const Subband& band : bands) {
      const Rectangle part = owned_part(band, pixels);
      BandSource source{part.of(band.place.of(values[channel])), {}, 0};
      if (!log_steps.empty()) source.steps = part.of(log_steps[band.level - 1]);
      if (!shifts.empty()) source.shift = shifts[gathered.bands.size()];
      gathered.bands.push_back(source);
    }
  }
  return gathered;
}

}  // namespace ssc
