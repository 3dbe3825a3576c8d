#include "decoder/screen/payload.h"

#include <memory>
#include <span>

#include "common/arithmetic.h"
#include "common/parallel.h"
#include "decoder/screen/regions.h"
#include "decoder/screen/resample.h"
#include "decoder/screen/traversal.h"
#include "decoder/stream/interleave.h"

namespace ssc::screen {

namespace {

constexpr int kLargestPreviewLevel = 24;
constexpr int kTwoBytes = 0;  // as `top`: the high and the low bytes have a stream each

struct Parts {
  int preview_level = 0;
  Bytes preview, mask;
  std::uint32_t top = 255;  // the sample that a coded 255 stands for
  Regions regions{};
  std::vector<std::uint8_t> photo;
  bool photo_whole = false;
  Streams streams;  // of the regions; none if the payload ends before them

  int bytes_per_sample() const { return top == kTwoBytes ? 2 : 1; }
};

Parts read_parts(Bytes payload, const Layout& layout, bool mixed) {
  ByteReader reader(payload);
  Parts parts;
  parts.preview_level = reader.byte();
  if (parts.preview_level > kLargestPreviewLevel) throw damaged("its preview is impossibly small");
  parts.preview = reader.take(reader.varint());
  const std::uint64_t top = layout.depth == 16 ? reader.varint() : 255;
  parts.regions = {layout.height, layout.width, reader.byte() + 1};
  if (mixed) parts.mask = reader.take(reader.varint());
  if (reader.overrun()) return parts;
  if (top > 65535 || !parts.regions.valid())
    throw damaged("its screen layer's settings are impossible");

  parts.top = static_cast<std::uint32_t>(top);
  const std::uint64_t photo_size = ByteReader(reader).varint();
  parts.streams.resize(mixed + parts.regions.count * parts.bytes_per_sample());
  read_round(reader, parts.streams);
  if (mixed) {
    parts.photo = std::move(parts.streams.front());
    parts.streams.erase(parts.streams.begin());
    parts.photo_whole = !parts.photo.empty() && parts.photo.size() == photo_size;
  }
  return parts;
}

class Reader {
 public:
  explicit Reader(Bytes stream) : decoder_(stream.data(), stream.size()) {}

  bool code(bool, std::uint32_t probability) {
    if (bit_ >= 0) bit_ = decoder_.decode(probability);
    return bit_ > 0;
  }
  bool ended() const { return bit_ < 0; }
  bool accepts(int, Pixel) const { return false; }
  Pixel choose(int, Candidates&) const { return 0; }

 private:
  ArithmeticDecoder decoder_;
  int bit_ = 0;
};

// Calls put(y, pixels) for each of a region's first `rows` that is whole, and returns how many are.
template <class Put>
int read_rows(Bytes stream, const Parts& parts, int index, int rows, int channels,
              const PhotoMask& mask, const Job& job, const Put& put) {
  const Regions& regions = parts.regions;
  Reader reader(stream);
  const auto traversal =
      std::make_unique<Traversal<Reader>>(reader, regions.rows(index), regions.width, channels);
  std::vector<std::uint8_t> skipped(regions.width);
  for (int y = 0; y < rows; ++y) {
    job.check_cancelled();
    mask.expand_row(regions.top(index) + y, skipped.data());
    traversal->code_row(y, skipped.data());
    if (reader.ended()) return y;
    put(regions.top(index) + y, traversal->row(y));
  }
  return rows;
}

// Decodes a region into the page, and returns how many of its rows are there.
template <class Sample>
int read_region(const Parts& parts, int index, const PhotoMask& mask, const Layout& layout,
                const Job& job, Sample* page) {
  const int bytes = parts.bytes_per_sample();
  int rows = parts.regions.rows(index);
  for (int byte = 0; byte < bytes; ++byte) {
    std::uint32_t values[256];
    for (std::uint32_t code = 0; code < 256; ++code) {
      values[code] = bytes == 1 ? (code * parts.top + 127) / 255 : byte ? code : 256 * code;
    }
    const std::uint32_t ceiling = layout.ceiling;
    const auto put = [&](int y, const Pixel* pixels) {
      Sample* next = page + std::ptrdiff_t{y} * layout.width * layout.channels;
      const auto store = [&](int code) {
        *next = static_cast<Sample>(std::min(values[code] + (byte ? *next : 0), ceiling));
        ++next;
      };
      for (const Pixel pixel : std::span(pixels, layout.width)) {
        if (layout.channels == 3) store(sample(pixel, 1));
        store(sample(pixel, 0));
        if (layout.channels == 3) store(sample(pixel, 2));
      }
    };
    rows = read_rows(parts.streams[index * bytes + byte], parts, index, rows, layout.channels, mask,
                     job, put);
  }
  return rows;
}

// The preview shows through wherever a cut has left a layer without data.
template <class Sample>
void fill_gaps(const Parts& parts, const std::vector<int>& rows, const PhotoMask& mask,
               bool without_photos, const Layout& layout, Origin origin, int model, const Job& job,
               Sample* page) {
  const Layout small = layout.reduced(parts.preview_level);
  const Image<Sample> preview(small.channels, small.height, small.width);
  decode_reversible(parts.preview, small, origin, model, job, preview.data);
  if (parts.streams.empty()) return enlarge(preview.data, parts.preview_level, layout, job, page);

  const Image<Sample> enlarged(layout.channels, layout.height, layout.width);
  enlarge(preview.data, parts.preview_level, layout, job, enlarged.data);
  std::vector<std::uint8_t> masked(layout.width);
  std::ptrdiff_t at = 0;
  for (int index = 0; index < parts.regions.count; ++index) {
    for (int y = 0; y < parts.regions.rows(index); ++y) {
      mask.expand_row(parts.regions.top(index) + y, masked.data());
      for (const bool photo : masked) {
        if (photo ? without_photos : y >= rows[index])
          std::copy_n(enlarged.data + at, layout.channels, page + at);
        at += layout.channels;
      }
    }
  }
}

template <class Sample>
void decode_page(Bytes payload, const Layout& layout, Origin origin, Photos photos, int model,
                 const Job& job, Sample* page) {
  const Parts parts = read_parts(payload, layout, photos != Photos::none);
  const PhotoMask mask(parts.mask, layout.height, layout.width);
  const Regions& regions = parts.regions;
  std::vector<int> rows(regions.count);
  if (!parts.streams.empty()) {
    parallel_for(regions.useful_threads(job.threads), regions.count, [&](int index) {
      rows[index] = read_region(parts, index, mask, layout, job, page);
    });
  }
  const bool with_photos = parts.photo_whole || parts.photo.size() > parts.preview.size();
  bool whole = with_photos || photos == Photos::none;
  for (int index = 0; index < regions.count; ++index) whole &= rows[index] == regions.rows(index);
  if (!whole || parts.streams.empty())
    fill_gaps(parts, rows, mask, !with_photos, layout, origin, model, job, page);
  if (with_photos) mask.paint(parts.photo, photos, layout, model, job, page);
}

}  // namespace

void decode(Bytes payload, const Layout& layout, Origin origin, Photos photos, int model,
            const Job& job, void* pixels) {
  with_samples(layout.depth, pixels, [&]<class Sample>(Sample* samples) {
    if (job.reduce == 0) return decode_page(payload, layout, origin, photos, model, job, samples);
    const Image<Sample> page(layout.channels, layout.height, layout.width);
    decode_page(payload, layout, origin, photos, model, Job(0, job), page.data);
    shrink(page.data, layout, job.reduce, job, samples);
  });
}

}  // namespace ssc::screen
