// A channel that reads modelled bits, and notes what each one cost.
#include "encoder/wavelet/bit_meter.h"

#include <cmath>

#include "common/arithmetic.h"
#include "common/spiht/model.h"

namespace ssc {

namespace {

struct Meter {
  static constexpr bool kReads = true, kModelled = true;
  Meter(const Region& region, const Bands& bands, Bytes stream, const std::int32_t* first_value,
        float* costs)
      : inputs(region, bands),
        predictor(*region.model, bands),
        coder(stream.data(), stream.size()),
        values(first_value),
        bits(costs) {}

  template <Decision decision>
  int decide(const Band& band, Place place, bool) {
    const std::uint32_t of_one = predictor.predict<decision>(inputs, band, place);
    const int bit = coder.decode(of_one);
    if (bit < 0) return kStop;
    predictor.learn(bit, of_one);
    const double chance = bit ? of_one : (1u << kProbabilityBits) - of_one;
    bits[band.values.row(place.y) + place.x - values] +=
        static_cast<float>(kProbabilityBits - std::log2(chance));
    return bit;
  }

  ModelInputs inputs;
  Predictor predictor;
  ArithmeticDecoder coder;
  const std::int32_t* values;
  float* bits;
};

}  // namespace

template <>
void meter_region<kPath>(const Region& region, Bytes stream, const std::int32_t* values,
                         float* bits) {
  Traversal<Meter> traversal(region, stream, values, bits);
  while (traversal.code_plane()) {
  }
}

}  // namespace ssc
