#include "decoder/container/container.h"

#include "decoder/container/checksum.h"
#include "decoder/models.h"

namespace ssc {

namespace {

using std::to_string;

constexpr std::uint8_t kMagic[] = {0x89, 'S', 'S', 'C'};
constexpr int kCodings = 4;
// Deflate can expand its input slightly, and chunks have heads.
constexpr std::uint64_t kMaxChunkBytes = (1 << 24) + (1 << 16);

enum Flag { kDeep = 4, kChannelAxis = 8, kTruncated = 16, kHasChunks = 32, kKnownFlags = 63 };
enum Feature {
  kRanged = 1,
  kStretched = 2,
  kAboveWhite = 4,
  kLossyAlpha = 8,
  kScreen = 16,
  kMixed = 32,
  kScreenAlpha = 64,
  kKnownFeatures = 127,
};

Error from_a_newer_version() {
  return {SSC_NEWER_FORMAT, "the file uses a model or a mode from a newer version of ssimcodec"};
}

Error cut_inside(const std::string& part) {
  return {SSC_CUT_IN_HEADER,
          "the file is cut short inside its " + part + "; even partial decoding needs all of that"};
}

int read_version(ByteReader& reader) {
  const Bytes start = reader.take(sizeof kMagic);
  if (start.empty()) throw Error(SSC_NOT_SSC, "not an ssimcodec file: it is empty");
  if (!std::equal(start.begin(), start.end(), kMagic)) {
    throw Error(SSC_NOT_SSC, "not an ssimcodec file");
  }
  const int version = reader.byte();
  if (version > kNewestVersion) {
    throw Error(SSC_NEWER_FORMAT, "the file has format version " + to_string(version) +
                                      ", newer than this ssimcodec reads (" +
                                      to_string(kNewestVersion) + ")");
  }
  return version;
}

// Version 2's extension says which features the file uses; their fields follow.
void read_extension(Bytes extension, Header& header) {
  ByteReader reader(extension);
  const std::uint64_t features = reader.varint();
  if (features & ~std::uint64_t{kKnownFeatures}) throw from_a_newer_version();
  header.stretched = features & kStretched;
  header.above_white = features & kAboveWhite;
  header.lossy_alpha = features & kLossyAlpha;
  header.screen = features & kScreen;
  header.mixed = features & kMixed;
  header.screen_alpha = features & kScreenAlpha;
  if (features & kRanged) {
    const std::uint64_t white = reader.varint();
    if (white < 1 || white >= std::uint64_t(header.peak()))
      throw damaged("its range is impossible");
    header.white = static_cast<int>(white);
  }
  if (reader.overrun() || reader.remaining() ||
      header.stretched + header.above_white > (features & kRanged ? 1 : 0) ||
      header.lossy_alpha + header.screen_alpha > header.has_alpha() ||
      (header.mixed && !header.screen) ||
      (header.screen && (header.coding == Coding::classic || header.coding == Coding::dct))) {
    throw damaged("the features in its header do not fit together");
  }
}

}  // namespace

Layout Header::colour_layout() const {
  return {height, width, channels - has_alpha(), depth, white, above_white ? peak() : white};
}

Layout Header::alpha_layout() const {
  const int opaque = stretched ? white : peak();
  return {height, width, 1, depth, opaque, opaque};
}

Header read_header(Bytes file) {
  ByteReader reader(file);
  Header header{};
  header.version = read_version(reader);
  const int method = reader.byte(), flags = reader.byte();
  const std::uint64_t width = reader.varint(), height = reader.varint();
  header.payload_size = reader.varint();
  header.chunk_size = flags & kHasChunks ? reader.varint() : 0;
  const Bytes extension = header.version >= 2 ? reader.take(reader.byte()) : Bytes{};
  header.payload_checksum = reader.little_endian(4);
  const Bytes fields = reader.consumed();
  const std::uint32_t checksum = reader.little_endian(4);
  if (reader.overrun()) throw cut_inside("header");
  if (!has_checksum(fields, checksum) || header.version == 0) {
    throw damaged("its header fails the checksum");
  }

  header.size = reader.consumed().size();
  header.model = method >> 3;
  if ((header.model && !has_model(header.model)) || (method & 7) >= kCodings ||
      flags & ~kKnownFlags) {
    throw from_a_newer_version();
  }
  if (width < 1 || width > kMaxSide || height < 1 || height > kMaxSide) {
    throw Error(SSC_DAMAGED, "the file claims " + to_string(width) + "×" + to_string(height) +
                                 " pixels; a side is 1 to " + to_string(kMaxSide));
  }
  if (header.chunk_size > kMaxChunkBytes) {
    throw Error(SSC_DAMAGED, "the file's " + to_string(header.chunk_size) +
                                 " bytes of metadata are over the limit");
  }
  header.coding = static_cast<Coding>(method & 7);
  header.width = static_cast<int>(width);
  header.height = static_cast<int>(height);
  header.channels = (flags & 3) + 1;
  header.depth = flags & kDeep ? 16 : 8;
  header.channel_axis = flags & kChannelAxis;
  header.truncated = flags & kTruncated;
  header.white = header.peak();
  if (header.version >= 2) read_extension(extension, header);
  // Alpha is coded with learned weights in every mode.
  const bool needs_model =
      header.has_alpha() || (header.coding != Coding::classic && header.coding != Coding::dct);
  if (needs_model != (header.model > 0)) throw damaged("its model does not belong to its mode");
  return header;
}

Bytes read_chunks(Bytes file, const Header& header) {
  if (header.chunk_size == 0) return {};
  ByteReader reader(file.subspan(header.size));
  const Bytes chunks = reader.take(header.chunk_size);
  const std::uint32_t checksum = reader.little_endian(4);
  if (reader.overrun()) throw cut_inside("metadata");
  if (!has_checksum(chunks, checksum)) throw damaged("its metadata fails the checksum");
  return chunks;
}

Bytes read_payload(Bytes file, const Header& header, bool partial) {
  read_chunks(file, header);
  const Bytes payload = file.subspan(static_cast<std::size_t>(header.payload_start()));
  if (payload.size() > header.payload_size) {
    throw damaged(to_string(payload.size() - header.payload_size) + " bytes follow its end");
  }
  if (payload.size() == header.payload_size) {
    if (!has_checksum(payload, header.payload_checksum)) {
      throw damaged("its picture data fails the checksum");
    }
    return payload;
  }
  const std::string cut =
      "the file is cut short by " + to_string(header.payload_size - payload.size()) + " bytes";
  if (header.coding == Coding::dct) {
    throw Error(SSC_CUT_SHORT, cut + ", and the dct mode has no partial decoding");
  }
  if (!partial)
    throw Error(SSC_CUT_SHORT, cut + "; partial=True (--partial) decodes what is there");
  return payload;
}

Chunk next_chunk(ByteReader& chunks) {
  const std::uint64_t type = chunks.varint();
  const Bytes body = chunks.take(chunks.varint());
  if (chunks.overrun()) throw damaged("a metadata chunk is malformed");
  return {type, body};
}

std::optional<Bytes> find_chunk(Bytes chunks, std::uint64_t type) {
  std::optional<Bytes> found;
  for (ByteReader reader(chunks); reader.remaining();) {
    if (const Chunk chunk = next_chunk(reader); chunk.type == type) found = chunk.body;
  }
  return found;
}

}  // namespace ssc
