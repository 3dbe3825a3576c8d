// The C interface: checks arguments, and turns exceptions into statuses.
#include "ssc.h"

#include <new>

#include "common/parallel.h"
#include "decoder/decode.h"

namespace ssc {

namespace {

constexpr int kMaxThreads = 1024;

template <class Call>
ssc_status status_of(const Call& call) noexcept {
  try {
    return call();
  } catch (const Error& error) {
    return error.status;
  } catch (const std::exception&) {
    return SSC_OUT_OF_MEMORY;  // all that the standard library can run out of here
  }
}

Bytes as_bytes(const void* data, size_t size) { return {static_cast<const uint8_t*>(data), size}; }

ssc_info describe(const Header& header) {
  ssc_info info{};
  info.width = header.width;
  info.height = header.height;
  info.channels = header.channels;
  info.depth = header.depth;
  info.data_range = header.stretched ? header.peak() : header.white;
  info.maxval = header.stretched ? header.white : 0;
  info.version = header.version;
  info.model = header.model;
  info.mode = header.coding == Coding::classic ? SSC_MODE_CLASSIC
              : header.coding == Coding::dct   ? SSC_MODE_DCT
                                               : SSC_MODE_WAVELET;
  info.content = header.mixed    ? SSC_CONTENT_MIXED
                 : header.screen ? SSC_CONTENT_SCREEN
                                 : SSC_CONTENT_PHOTO;
  info.lossless = header.lossless();
  info.truncated = header.truncated;
  info.header_size = header.payload_start();
  info.file_size = header.payload_start() + header.payload_size;
  return info;
}

}  // namespace

}  // namespace ssc

using namespace ssc;

ssc_status ssc_read_info(const void* data, size_t size, ssc_info* info) {
  if ((!data && size) || !info) return SSC_BAD_ARGUMENT;
  return status_of([&] {
    *info = describe(read_header(as_bytes(data, size)));
    return SSC_OK;
  });
}

size_t ssc_decoded_size(const ssc_info* info, int reduce, uint32_t* width, uint32_t* height) {
  if (!info || reduce < 0 || info->width > kMaxSide || info->height > kMaxSide) return 0;
  const uint32_t columns = low_size(info->width, std::min(reduce, kMaxReduce));
  const uint32_t rows = low_size(info->height, std::min(reduce, kMaxReduce));
  if (width) *width = columns;
  if (height) *height = rows;
  const uint64_t size = uint64_t{columns} * rows * info->channels * (info->depth / 8);
  return size <= PTRDIFF_MAX ? static_cast<size_t>(size) : 0;
}

ssc_status ssc_decode(const void* data, size_t size, const ssc_options* options, void* pixels,
                      size_t capacity) {
  const ssc_options chosen = options ? *options : ssc_options{};
  if ((!data && size) || !pixels || chosen.reduce < 0 || chosen.threads < 0)
    return SSC_BAD_ARGUMENT;
  return status_of([&] {
    const Bytes file = as_bytes(data, size);
    const Header header = read_header(file);
    const ssc_info info = describe(header);
    if (info.mode != SSC_MODE_WAVELET) return SSC_NEEDS_PYTHON;
    check_pixel_limit(header, chosen.max_pixels ? chosen.max_pixels : SSC_DEFAULT_MAX_PIXELS);
    const size_t needed = ssc_decoded_size(&info, chosen.reduce, nullptr, nullptr);
    if (needed == 0 || capacity < needed) return SSC_BUFFER_TOO_SMALL;
    if (reinterpret_cast<uintptr_t>(pixels) % (info.depth / 8)) return SSC_BAD_ARGUMENT;
    const Job job(std::min(chosen.reduce, kMaxReduce), std::clamp(chosen.threads, 1, kMaxThreads),
                  chosen.cancel, chosen.cancel_context);
    [[maybe_unused]] const OwnThreads threads{};
    decode_payload(read_payload(file, header, chosen.partial), header, job, pixels);
    return SSC_OK;
  });
}

ssc_status ssc_find_chunk(const void* data, size_t size, uint32_t type, const uint8_t** body,
                          size_t* body_size) {
  if ((!data && size) || !body || !body_size) return SSC_BAD_ARGUMENT;
  return status_of([&] {
    const Bytes file = as_bytes(data, size);
    const auto found = find_chunk(read_chunks(file, read_header(file)), type);
    if (!found) return SSC_NOT_FOUND;
    *body = found->data();
    *body_size = found->size();
    return SSC_OK;
  });
}

const char* ssc_status_message(ssc_status status) {
  constexpr const char* kMessages[] = {
      "no error",
      "not an ssimcodec file",
      "the file is from a newer version of ssimcodec",
      "the file is cut short inside its header or metadata",
      "the file is cut short; the partial option decodes what is there",
      "the file is damaged",
      "the picture has more pixels than the limit allows",
      "the file is in classic or DCT mode; decode it with the Python package ssimcodec",
      "the buffer is too small for the picture",
      "out of memory",
      "an argument is null, negative or misaligned",
      "the file has no metadata chunk of that type",
      "decoding was cancelled",
  };
  static_assert(std::size(kMessages) == SSC_CANCELLED + 1);
  const auto index = static_cast<size_t>(status);
  return index < std::size(kMessages) ? kMessages[index] : "unknown status";
}

const char* ssc_version(void) { return SSC_VERSION; }
