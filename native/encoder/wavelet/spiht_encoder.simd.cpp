// The channels that the traversal writes to: raw bits, modelled bits, or training examples.
#include "encoder/wavelet/spiht_encoder.h"

#include <random>

#include "common/arithmetic.h"
#include "common/spiht/model.h"

namespace ssc {

namespace {

struct RawWriter {
  static constexpr bool kReads = false, kModelled = false;
  RawWriter(const Region&, const Bands&) {}

  template <Decision>
  int decide(const Band&, Place, bool bit) {
    pending = pending << 1 | bit;
    if (++count < 8) return bit;
    bytes.push_back(static_cast<std::uint8_t>(pending));
    count = 0;
    return bytes.size() < limit ? bit : kStop;
  }
  std::size_t size() const { return bytes.size(); }
  std::vector<std::uint8_t> finish() {
    if (count) bytes.push_back(static_cast<std::uint8_t>(pending << (8 - count)));
    return std::move(bytes);
  }

  std::vector<std::uint8_t> bytes;
  std::size_t limit = 0;
  unsigned pending = 0, count = 0;
};

struct ModelledWriter {
  static constexpr bool kReads = false, kModelled = true;
  ModelledWriter(const Region& region, const Bands& bands)
      : inputs(region, bands), predictor(*region.model, bands) {}

  template <Decision decision>
  int decide(const Band& band, Place place, bool bit) {
    if (coder.size() >= limit) return kStop;
    const std::uint32_t probability = predictor.predict<decision>(inputs, band, place);
    coder.encode(bit, probability);
    predictor.learn(bit, probability);
    return bit;
  }
  std::size_t size() const { return coder.size(); }
  std::vector<std::uint8_t> finish() { return coder.finish(); }

  ModelInputs inputs;
  Predictor predictor;
  ArithmeticEncoder coder;
  std::size_t limit = 0;
};

struct Tracer {
  static constexpr bool kReads = false, kModelled = true;
  Tracer(const Region& region, const Bands& bands, const float* kept, std::uint32_t seed)
      : inputs(region, bands), chances(kept), random(seed) {}

  template <Decision decision>
  int decide(const Band& band, Place place, bool bit) {
    const int network = network_index(band, decision);
    if (static_cast<float>(random()) < chances[network] * static_cast<float>(random.max())) {
      std::uint32_t groups[kChromaGroups] = {};
      const auto keep = [&](int group, Ints bytes) { groups[group] = bytes[0]; };
      band.channel ? inputs.visit<decision, true>(band, place, keep)
                   : inputs.visit<decision, false>(band, place, keep);
      Example& example = examples.emplace_back();
      std::memcpy(example.inputs, groups, sizeof groups);
      example.network = static_cast<std::uint8_t>(network);
      example.bit = bit;
    }
    return bit;
  }

  ModelInputs inputs;
  const float* chances;
  std::minstd_rand random;
  std::vector<Example> examples;
};

template <class Writer>
struct Encoder : SpihtEncoder {
  explicit Encoder(const Region& region) : traversal(region) {}
  std::size_t code_plane(std::size_t limit) override {
    traversal.channel.limit = limit;
    traversal.code_plane();
    return traversal.channel.size();
  }
  std::vector<std::uint8_t> finish() override { return traversal.channel.finish(); }
  Traversal<Writer> traversal;
};

}  // namespace

template <>
std::unique_ptr<SpihtEncoder> make_spiht_encoder<kPath>(const Region& region) {
  if (region.model) return std::make_unique<Encoder<ModelledWriter>>(region);
  return std::make_unique<Encoder<RawWriter>>(region);
}

template <>
std::vector<Example> trace_spiht<kPath>(const Region& region, const float* chances,
                                        std::uint32_t seed) {
  Traversal<Tracer> traversal(region, chances, seed);
  while (traversal.code_plane()) {
  }
  return std::move(traversal.channel.examples);
}

}  // namespace ssc
