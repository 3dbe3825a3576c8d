#include "decoder/reversible.h"

#include "common/image.h"
#include "common/parallel.h"
#include "decoder/lossy/synthesis.h"
#include "decoder/models.h"
#include "decoder/stream/stream.h"

namespace ssc {

namespace {

constexpr Rounding kRounding{0, 12, 15};
constexpr int kMixed = 1, kWidened = 2, kWideNetworks = 4;
constexpr int kWidening = 257;  // an 8-bit sample stored in 16 bits

struct Form {
  bool mixed;
  int zero, ceiling, factor;  // a sample is (value + zero), clamped, times the factor
  Coefficients kind;
};

Form read_form(ByteReader& reader, const Layout& layout, Origin origin, int model) {
  const int flags = reader.byte();
  if (flags & ~(kMixed * (layout.channels == 3) | kWidened * (layout.white == 65535) |
                kWideNetworks * (model > 1))) {
    throw damaged("its lossless form does not fit its channels");
  }
  const int factor = flags & kWidened ? kWidening : 1, white = layout.white / factor;
  return {(flags & kMixed) != 0, origin == Origin::opaque ? white : (white + 1) / 2,
          layout.ceiling / factor, factor,
          flags & kWideNetworks ? Coefficients::reversible_wide : Coefficients::reversible};
}

// Sums wrap, so that a damaged file cannot overflow them.
template <class Sample>
void to_samples(Planes<const std::int32_t> planes, Form form, std::ptrdiff_t begin,
                std::ptrdiff_t end, Sample* __restrict pixels) {
  const auto sample = [=](std::uint32_t value) {
    const auto level = static_cast<std::int32_t>(value + form.zero);
    return static_cast<Sample>(std::clamp(level, 0, form.ceiling) * form.factor);
  };
  if (planes.channels == 1) {
    for (auto i = begin; i < end; ++i) pixels[i] = sample(planes.data[i]);
    return;
  }
  for (auto i = begin; i < end; ++i) {
    std::uint32_t red = planes[0].data[i], green = planes[1].data[i], blue = planes[2].data[i];
    if (form.mixed) {
      // JPEG 2000's reversible colour transform: luma, then blue and red less green.
      const std::uint32_t luma = red, blue_excess = green, red_excess = blue;
      green = luma - (static_cast<std::int32_t>(blue_excess + red_excess) >> 2);
      blue = blue_excess + green;
      red = red_excess + green;
    }
    pixels[3 * i] = sample(red);
    pixels[3 * i + 1] = sample(green);
    pixels[3 * i + 2] = sample(blue);
  }
}

}  // namespace

int reversible_shift(bool mixed, int channel, int level, int orientation) {
  const int high_directions = (orientation & kHL) + (orientation >> 1);
  // Luma weighs twice as much as a difference.
  return std::max(level - high_directions, 0) + (mixed && channel == 0);
}

void decode_reversible(Bytes payload, const Layout& layout, Origin origin, int model,
                       const Job& job, void* pixels) {
  ByteReader reader(payload);
  const Form form = read_form(reader, layout, origin, model);
  const Pyramid pyramid = Pyramid::for_size(layout.height, layout.width);
  Scheme scheme{pyramid, layout.channels, &probability_model(model, form.kind), {}, {}, {}};
  for (int channel = 0; channel < layout.channels; ++channel) {
    for (const Subband& band : pyramid.bands()) {
      scheme.shifts.push_back(reversible_shift(form.mixed, channel, band.level, band.orientation));
    }
  }
  const Image<std::int32_t> bands(layout.channels, layout.height, layout.width, Fill::zeros);
  decode_stream(reader.rest(), scheme, kRounding, bands, job);

  const Layout output = layout.reduced(job.reduce);
  const Image<std::int32_t> planes(layout.channels, output.height, output.width);
  for (int channel = 0; channel < layout.channels; ++channel) {
    job.check_cancelled();
    synthesise<std::int32_t>(bands[channel], pyramid, job.reduce, planes[channel], job.threads);
  }
  const std::ptrdiff_t width = output.width;
  parallel_rows(job.threads, output.height, width, [&](int top, int bottom) {
    with_samples(layout.depth, pixels, [&](auto* samples) {
      to_samples(planes, form, top * width, bottom * width, samples);
    });
  });
}

}  // namespace ssc
