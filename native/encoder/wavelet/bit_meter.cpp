#include "encoder/wavelet/bit_meter.h"

#include "common/spiht/scheme.h"
#include "decoder/lossy/frame_header.h"
#include "decoder/models.h"
#include "decoder/stream/interleave.h"

namespace ssc {

namespace {

void meter_stream(ByteReader& reader, const Scheme& scheme, Planes<float> bits) {
  const int bit_planes = reader.byte();
  if (bit_planes > kMaxPlanes) throw damaged("it claims too many bit planes");
  if (bit_planes == 0) return;
  const std::vector<Rectangle> regions = scheme.pyramid.regions();
  Streams streams(regions.size());
  for (int round = 0; round < kMaxPlanes && regions.size() > 1; ++round) {
    read_round(reader, streams);
  }
  const Image<std::int32_t> values(bits.channels, bits.height, bits.width, Fill::zeros);
  for (std::size_t index = 0; index < regions.size(); ++index) {
    const Bytes stream = regions.size() > 1 ? Bytes(streams[index]) : reader.rest();
    SSC_KERNEL(meter_region)
    (scheme.region(values, bit_planes, regions[index]), stream, values.data, bits.data);
  }
}

}  // namespace

std::size_t meter_lossy(Bytes payload, int model, Planes<float> bits, int level,
                        Plane<float> steps) {
  const Pyramid pyramid = Pyramid::for_size(bits.height, bits.width);
  ByteReader reader(payload);
  const auto frame = read_frame_header(reader, pyramid, bits.channels, model);
  if (!frame) return payload.size();
  const std::size_t header_size = payload.size() - reader.remaining();

  const StepMap map(pyramid, bits.channels, frame->steps, frame->grid[0]);
  const float scale = map.band_scale(0, level, kLow, frame->base);
  for (int y = 0; y < steps.height; ++y) {
    for (int x = 0; x < steps.width; ++x) steps.row(y)[x] = scale * map.map(0, level).row(y)[x];
  }
  meter_stream(reader, map.scheme(&probability_model(model, frame->kind)), bits);
  return header_size;
}

}  // namespace ssc
