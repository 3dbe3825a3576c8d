#include "decoder/stream/interleave.h"

namespace ssc {

namespace {

constexpr std::uint64_t kSliceBytes = 64, kMaxSlices = 4096;

void append(std::vector<std::uint8_t>& stream, Bytes bytes) {
  stream.insert(stream.end(), bytes.begin(), bytes.end());
}

}  // namespace

void read_round(ByteReader& reader, Streams& streams) {
  std::vector<std::uint64_t> lengths(streams.size());
  std::uint64_t total = 0;
  for (std::uint64_t& length : lengths) {
    length = reader.varint();
    total = std::min(total + length, kSliceBytes * kMaxSlices);
  }
  const std::uint64_t turns = std::max<std::uint64_t>(total / kSliceBytes / streams.size(), 1);
  for (std::uint64_t turn = 0; turn < turns && reader.remaining(); ++turn) {
    for (std::size_t index = 0; index < streams.size(); ++index) {
      const std::uint64_t length = lengths[index];
      append(streams[index],
             reader.take_up_to(length * (turn + 1) / turns - length * turn / turns));
    }
  }
}

Streams split_pair(Bytes data) {
  ByteReader reader(data);
  Streams pair(2);
  read_round(reader, pair);
  append(pair[1], reader.rest());
  return pair;
}

}  // namespace ssc
