#include "decoder/alpha.h"

#include "common/alpha_mask.h"
#include "common/image.h"
#include "decoder/lossy/lossy.h"
#include "decoder/reversible.h"
#include "decoder/screen/payload.h"
#include "decoder/stream/interleave.h"

namespace ssc {

namespace {

// A reduced pixel is masked if all the pixels that it stands for are masked alike.
template <class Sample>
void apply_mask(Plane<const std::uint8_t> mask, int reduce, int opaque, Sample* samples) {
  const int side = 1 << reduce;
  for (int top = 0; top < mask.height; top += side) {
    for (int left = 0; left < mask.width; left += side, ++samples) {
      int shared = kClear | kOpaque;
      for (int y = top; y < std::min(top + side, mask.height); ++y) {
        for (int x = left; x < std::min(left + side, mask.width); ++x) shared &= mask.row(y)[x];
      }
      if (shared) *samples = static_cast<Sample>(shared == kOpaque ? opaque : 0);
    }
  }
}

}  // namespace

void decode_alpha(Bytes stream, const Header& header, const Job& job, void* samples) {
  const Layout layout = header.alpha_layout();
  if (header.screen_alpha) {
    return screen::decode(stream, layout, Origin::opaque, screen::Photos::none, header.model, job,
                          samples);
  }
  if (!header.lossy_alpha) {
    return decode_reversible(stream, layout, Origin::opaque, header.model, job, samples);
  }
  const Streams pair = split_pair(stream);
  decode_lossy(pair[1], layout, header.model, job, samples);
  const Image<std::uint8_t> mask(1, layout.height, layout.width, Fill::zeros);
  AdaptiveReader coder{{pair[0].data(), pair[0].size()}};
  code_alpha_mask(mask[0], coder);
  with_samples(layout.depth, samples,
               [&](auto* typed) { apply_mask(mask[0], job.reduce, layout.white, typed); });
}

}  // namespace ssc
