#include "decoder/stream/stream.h"

#include <tuple>

#include "common/parallel.h"
#include "decoder/stream/interleave.h"
#include "decoder/stream/spiht_decoder.h"

namespace ssc {

Stop decode_stream(Bytes data, const Scheme& scheme, Rounding rounding, Planes<std::int32_t> values,
                   const Job& job) {
  ByteReader reader(data);
  const int bit_planes = reader.byte();
  if (bit_planes + rounding.fraction_bits > kMaxPlanes) {
    throw damaged("it claims " + std::to_string(bit_planes) + " bit planes");
  }
  if (bit_planes == 0) return kEndOfStream;

  const std::vector<Rectangle> regions = scheme.pyramid.regions();
  const int count = static_cast<int>(regions.size());
  Streams streams(count);
  for (int round = 0; round < kMaxPlanes && count > 1; ++round) read_round(reader, streams);
  const Bytes only_stream = reader.rest();

  std::vector<Stop> stops(count);
  parallel_for(job.threads, count, [&](int index) {
    const Bytes stream = count > 1 ? Bytes(streams[index]) : only_stream;
    const auto decoder = SSC_KERNEL(make_spiht_decoder)(
        scheme.region(values, bit_planes, regions[index]), stream.data(), stream.size());
    while (decoder->decode_plane()) job.check_cancelled();
    stops[index] = decoder->finish(rounding);
  });
  std::sort(stops.begin(), stops.end(), [](Stop a, Stop b) {
    return std::tuple(-a.plane, a.pass, -a.level) < std::tuple(-b.plane, b.pass, -b.level);
  });
  return stops[count / 2];
}

}  // namespace ssc
