#include "decoder/lossy/lossy.h"

#include "decoder/filter/restoration.h"
#include "decoder/lossy/frame_header.h"
#include "decoder/lossy/synthesis.h"
#include "decoder/stream/stream.h"

namespace ssc {

Stop decode_values(Bytes stream, const StepMap& steps, int model, Coefficients kind, const Job& job,
                   Planes<std::int32_t> values) {
  // SSIM rewards contrast, so later models put a value just found nearer its interval's middle.
  const Rounding rounding{kFractionBits, model == 1 ? 12 : 15, 15};
  return decode_stream(stream, steps.scheme(&probability_model(model, kind)), rounding, values,
                       job);
}

void reconstruct(Planes<const std::int32_t> values, int fraction_bits, const StepMap& steps,
                 int base, const Job& job, Planes<float> planes) {
  const Pyramid& pyramid = steps.pyramid;
  const int finest = std::min(job.reduce, pyramid.levels);
  const Image<float> bands(1, low_size(pyramid.height, finest), low_size(pyramid.width, finest));
  for (int channel = 0; channel < planes.channels; ++channel) {
    job.check_cancelled();
    for (const auto& [level, orientation, place] : pyramid.bands()) {
      if (orientation != kLow && level <= finest) break;
      const float scale =
          steps.band_scale(channel, level, orientation, base - kBaseOctave * fraction_bits);
      SSC_KERNEL(dequantise)
      (place.of(values[channel]), {steps.map(channel, level), scale}, place.of(bands[0]),
       job.threads);
    }
    synthesise<float>(bands[0], pyramid, job.reduce, planes[channel], job.threads);
  }
}

void decode_lossy(Bytes payload, const Layout& layout, int model, const Job& job, void* pixels) {
  const Pyramid pyramid = Pyramid::for_size(layout.height, layout.width);
  const Layout output = layout.reduced(job.reduce);
  ByteReader reader(payload);
  const auto frame = read_frame_header(reader, pyramid, layout.channels, model);
  if (!frame) {
    const Image<float> mid_gray(layout.channels, output.height, output.width, Fill::zeros);
    return SSC_KERNEL(planes_to_pixels)(mid_gray.data, output, pixels, job.threads);
  }

  const StepMap steps(pyramid, layout.channels, frame->steps, frame->grid[0]);
  const Image<std::int32_t> values(layout.channels, layout.height, layout.width, Fill::zeros);
  const Stop stop = decode_values(reader.rest(), steps, model, frame->kind, job, values);

  // To save memory, each plane overwrites values that have been read by then.
  const Planes<float> planes{reinterpret_cast<float*>(values.data), layout.channels, output.height,
                             output.width};
  reconstruct(values, kFractionBits, steps, frame->base, job, planes);
  if (frame->mix != ColourMix{}) SSC_KERNEL(mix_chroma)(frame->mix.matrix(), planes, job.threads);
  if (job.reduce == 0) restore(planes, {steps, frame->base, stop}, frame->filter, model, job);
  SSC_KERNEL(planes_to_pixels)(planes.data, output, pixels, job.threads);
}

}  // namespace ssc
