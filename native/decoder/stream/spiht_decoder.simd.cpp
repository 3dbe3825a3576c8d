// The channels that the traversal reads from: raw or modelled bits.
#include "decoder/stream/spiht_decoder.h"

#include "common/arithmetic.h"
#include "common/spiht/model.h"

namespace ssc {

namespace {

struct RawReader {
  static constexpr bool kReads = true, kModelled = false;
  RawReader(const Region&, const Bands&, const std::uint8_t* bytes, std::size_t size)
      : data(bytes), end(8 * size) {}

  template <Decision>
  int decide(const Band&, Place, bool) {
    if (position == end) return kStop;
    const std::size_t at = position++;
    return data[at / 8] >> (7 - at % 8) & 1;
  }

  const std::uint8_t* data;
  std::size_t end, position = 0;
};

struct ModelledReader {
  static constexpr bool kReads = true, kModelled = true;
  ModelledReader(const Region& region, const Bands& bands, const std::uint8_t* data,
                 std::size_t size)
      : inputs(region, bands), predictor(*region.model, bands), coder(data, size) {}

  template <Decision decision>
  int decide(const Band& band, Place place, bool) {
    const std::uint32_t probability = predictor.predict<decision>(inputs, band, place);
    const int bit = coder.decode(probability);
    predictor.learn(bit & 1, probability);
    return bit;
  }

  ModelInputs inputs;
  Predictor predictor;
  ArithmeticDecoder coder;
};

template <class Reader>
struct Decoder : SpihtDecoder {
  Decoder(const Region& region, const std::uint8_t* data, std::size_t size)
      : traversal(region, data, size) {}
  bool decode_plane() override { return traversal.code_plane(); }
  Stop finish(Rounding rounding) override { return traversal.reconstruct(rounding); }
  Traversal<Reader> traversal;
};

}  // namespace

template <>
std::unique_ptr<SpihtDecoder> make_spiht_decoder<kPath>(const Region& region,
                                                        const std::uint8_t* data,
                                                        std::size_t size) {
  if (region.model) return std::make_unique<Decoder<ModelledReader>>(region, data, size);
  return std::make_unique<Decoder<RawReader>>(region, data, size);
}

}  // namespace ssc
