// The .ssc container: header, metadata chunks, payload and their checksums.
#pragma once

#include <optional>

#include "decoder/container/byte_reader.h"
#include "decoder/pixels.h"

namespace ssc {

constexpr int kNewestVersion = 2;
constexpr int kMaxSide = 1 << 24;

enum class Coding { wavelet, classic, dct, reversible };

struct Header {
  int version, model;
  Coding coding;
  int width, height, channels, depth;
  bool channel_axis, truncated;
  int white;         // the coded sample that means white; the peak unless the header says
  bool stretched;    // decoding ends by stretching 0..white over 0..peak, in every channel
  bool above_white;  // colour samples may exceed `white`
  bool lossy_alpha;
  bool screen, mixed;  // colour has the screen layer; and a photo layer too
  bool screen_alpha;

  std::size_t size;  // of the header itself
  std::uint64_t chunk_size, payload_size;
  std::uint32_t payload_checksum;

  int peak() const { return (1 << depth) - 1; }
  bool has_alpha() const { return channels % 2 == 0; }
  bool lossless() const { return coding == Coding::reversible && !truncated && !lossy_alpha; }
  std::uint64_t payload_start() const { return size + (chunk_size ? chunk_size + 4 : 0); }
  Layout colour_layout() const;
  Layout alpha_layout() const;
};

// Each of these checks what it reads.
Header read_header(Bytes file);
Bytes read_chunks(Bytes file, const Header& header);
// Checks the chunks too. With `partial`, a payload may be cut short, and is then not checked.
Bytes read_payload(Bytes file, const Header& header, bool partial);

struct Chunk {
  std::uint64_t type;
  Bytes body;
};

Chunk next_chunk(ByteReader& chunks);
// The body of the last chunk of a type.
std::optional<Bytes> find_chunk(Bytes chunks, std::uint64_t type);

}  // namespace ssc
