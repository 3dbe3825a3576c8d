// Decodes one region with SPIHT, a bit plane per call.
#pragma once

#include "common/spiht/spiht.h"

namespace ssc {

class SpihtDecoder {
 public:
  virtual ~SpihtDecoder() = default;
  // False once the planes or the bytes have run out.
  virtual bool decode_plane() = 0;
  virtual Stop finish(Rounding rounding) = 0;
};

template <Path>
std::unique_ptr<SpihtDecoder> make_spiht_decoder(const Region& region, const std::uint8_t* data,
                                                 std::size_t size);

}  // namespace ssc
