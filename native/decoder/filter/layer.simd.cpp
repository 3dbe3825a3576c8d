// One layer of the restoration filter.
#include <vector>

#include "common/simd.h"
#include "decoder/filter/kernels.h"

#if defined(SSC_NEON)
#include "decoder/filter/slice_neon.h"
#else
#include "decoder/filter/slice.h"
#endif

namespace ssc {

namespace {

template <LayerKind kind>
void convolve_plane(const Layer& layer, Plane<const Cell> input, Plane<Cell> output) {
  std::vector<Slice<kind>> slices;
  for (int first = 0; first < outputs_of(kind); first += Slice<kind>::kOutputs) {
    slices.emplace_back(layer, input.stride, first);
  }
  for (int y = 0; y < output.height; ++y) {
    for (const auto& slice : slices) slice.run_row(input.row(y), output.row(y), output.width);
  }
}

}  // namespace

template <>
void convolve<kPath>(Layer layer, Plane<const Cell> input, Plane<Cell> output) {
  switch (layer.kind) {
    case LayerKind::first:
      return convolve_plane<LayerKind::first>(layer, input, output);
    case LayerKind::hidden:
      return convolve_plane<LayerKind::hidden>(layer, input, output);
    case LayerKind::last:
      return convolve_plane<LayerKind::last>(layer, input, output);
  }
}

}  // namespace ssc
