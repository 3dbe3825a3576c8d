// Encodes one region with SPIHT, a bit plane per call.
#pragma once

#include "common/spiht/spiht.h"

namespace ssc {

class SpihtEncoder {
 public:
  virtual ~SpihtEncoder() = default;
  // Codes the next plane, giving up at `limit` bytes; returns the size so far. After giving up,
  // the last bytes could spell decisions never made: keep the limit well past what is used.
  virtual std::size_t code_plane(std::size_t limit) = 0;
  virtual std::vector<std::uint8_t> finish() = 0;
};

template <Path>
std::unique_ptr<SpihtEncoder> make_spiht_encoder(const Region& region);

// One decision and the inputs it was predicted from, for training.
struct Example {
  std::uint8_t inputs[4 * kChromaGroups];
  std::uint8_t network, bit;
};

// Keeps each decision with the chance given for its network.
template <Path>
std::vector<Example> trace_spiht(const Region& region, const float* chances, std::uint32_t seed);

}  // namespace ssc
