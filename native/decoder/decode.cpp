#include "decoder/decode.h"

#include "common/image.h"
#include "decoder/alpha.h"
#include "decoder/lossy/lossy.h"
#include "decoder/reversible.h"
#include "decoder/screen/payload.h"
#include "decoder/stream/interleave.h"

namespace ssc {

namespace {

std::string with_commas(std::uint64_t number) {
  std::string digits = std::to_string(number);
  for (int at = static_cast<int>(digits.size()) - 3; at > 0; at -= 3) digits.insert(at, 1, ',');
  return digits;
}

void decode_colour(Bytes payload, const Header& header, const Job& job, void* pixels,
                   const ForeignDecoder& foreign) {
  const Layout layout = header.colour_layout();
  if (header.screen) {
    const bool exact = header.coding == Coding::reversible;
    const screen::Photos photos = !header.mixed ? screen::Photos::none
                                  : exact       ? screen::Photos::reversible
                                                : screen::Photos::lossy;
    return screen::decode(payload, layout, Origin::mid_gray, photos, header.model, job, pixels);
  }
  switch (header.coding) {
    case Coding::wavelet:
      return decode_lossy(payload, layout, header.model, job, pixels);
    case Coding::reversible:
      return decode_reversible(payload, layout, Origin::mid_gray, header.model, job, pixels);
    default:
      return foreign(payload, pixels);
  }
}

// Spreads the colour, packed at the start of `pixels`, to make room for alpha beside it.
template <int colours, class Sample>
void insert_alpha(const Sample* alpha, std::ptrdiff_t area, Sample* pixels) {
  for (std::ptrdiff_t i = area - 1; i >= 0; --i) {
    Sample pixel[colours + 1];
    std::copy_n(pixels + colours * i, colours, pixel);
    pixel[colours] = alpha[i];
    std::copy_n(pixel, colours + 1, pixels + (colours + 1) * i);
  }
}

}  // namespace

void check_pixel_limit(const Header& header, std::uint64_t max_pixels) {
  if (std::uint64_t(header.width) * header.height <= max_pixels) return;
  throw Error(SSC_TOO_LARGE, "the file claims " + std::to_string(header.width) + "×" +
                                 std::to_string(header.height) + " pixels, over the limit of " +
                                 with_commas(max_pixels) + "; max_pixels (--max-pixels) raises it");
}

void decode_payload(Bytes payload, const Header& header, const Job& job, void* pixels,
                    const ForeignDecoder& foreign) {
  const Layout output = header.colour_layout().reduced(job.reduce);
  const std::ptrdiff_t area = std::ptrdiff_t{output.height} * output.width;
  with_samples(header.depth, pixels, [&]<class Sample>(Sample* samples) {
    if (header.has_alpha()) {
      const Streams pair = split_pair(payload);
      decode_colour(pair[1], header, job, samples, foreign);
      const Image<Sample> alpha(1, output.height, output.width);
      decode_alpha(pair[0], header, job, alpha.data);
      (output.channels == 1 ? insert_alpha<1, Sample> : insert_alpha<3, Sample>)(alpha.data, area,
                                                                                 samples);
    } else {
      decode_colour(payload, header, job, samples, foreign);
    }
    if (header.stretched) {
      stretch(std::span(samples, area * header.channels), header.white);
    }
  });
}

}  // namespace ssc
