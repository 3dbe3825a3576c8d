// Colour conversion and wavelet transforms.
#include <nanobind/stl/array.h>

#include "common/lifting.h"
#include "decoder/decode.h"
#include "decoder/lossy/synthesis.h"
#include "encoder/planes.h"
#include "python/planes.h"

namespace ssc {

namespace {

using namespace nb::literals;

template <class Sample>
Layout layout_of(const Array<Sample, 3>& pixels, int white, int ceiling) {
  const int channels = side(pixels, 2), depth = 8 * sizeof(Sample);
  require(channels == 1 || channels == 3, "pixels must have one or three channels");
  require(white > 0 && white <= ceiling && ceiling < 1 << depth,
          "the range does not fit the depth");
  return {side(pixels, 0), side(pixels, 1), channels, depth, white, ceiling};
}

template <class Sample>
void to_plane(Array<const Sample, 3> pixels, int white, PlaneWeights weights, Array<float, 2> plane,
              int threads) {
  const Layout layout = layout_of(pixels, white, white);
  require(side(plane, 0) == layout.height && side(plane, 1) == layout.width, "shapes differ");
  run_released(SSC_KERNEL(pixels_to_plane), pixels.data(), layout, weights, plane.data(), threads);
}

template <class Sample>
void to_pixels(Array<const float, 3> planes, int white, int ceiling, Array<Sample, 3> pixels,
               int threads) {
  const Layout layout = layout_of(pixels, white, ceiling);
  require(planes_of(planes, layout.height, layout.width).channels == layout.channels,
          "shapes differ");
  run_released(SSC_KERNEL(planes_to_pixels), planes.data(), layout, pixels.data(), threads);
}

template <class Sample>
void bind_pixels(nb::module_& module) {
  module.def("pixels_to_plane", to_plane<Sample>, exact("pixels"), "white"_a, "weights"_a,
             exact("plane"), "threads"_a);
  module.def("planes_to_pixels", to_pixels<Sample>, exact("planes"), "white"_a, "ceiling"_a,
             exact("pixels"), "threads"_a);
}

template <class Sample>
void to_image(View<const Sample> bands, int height, int width, int levels, int reduce,
              View<Sample> image, int threads) {
  const Pyramid pyramid = checked_pyramid(height, width, levels);
  require(reduce >= 0 && reduce <= kMaxReduce, "no such reduction");
  const int finest = std::min(reduce, levels);
  run_released(synthesise<Sample>,
               covering(bands, low_size(height, finest), low_size(width, finest)), pyramid, reduce,
               plane_of(image, low_size(height, reduce), low_size(width, reduce)), threads);
}

template <class Sample>
void bind_synthesis(nb::module_& module) {
  module.def("synthesise", to_image<Sample>, exact("bands"), "height"_a, "width"_a, "levels"_a,
             "reduce"_a, exact("image"), "threads"_a);
}

template <class Sample, class Choose>
void bind_lifting(nb::module_& module, const char* name, Choose choose_kernel) {
  module.def(
      name,
      [choose_kernel](View<Sample> image, View<Sample> low, View<Sample> details, int threads) {
        const int height = side(image, 0), width = side(image, 1);
        require(height > 0 && width > 0, "the image is empty");
        const Split<Sample> split{plane_of(image),
                                  plane_of(low, low_size(height, 1), low_size(width, 1)),
                                  plane_of(details, height, width)};
        run_released(choose_kernel(), split, threads);
      },
      exact("image"), exact("low"), exact("details"), nb::arg("threads"));
}

}  // namespace

void bind_transform(nb::module_& module) {
  bind_pixels<std::uint8_t>(module);
  bind_pixels<std::uint16_t>(module);
  bind_lifting<float>(module, "analyse_97", [] { return SSC_KERNEL(analyse_97); });
  bind_lifting<float>(module, "pull_back_97", [] { return SSC_KERNEL(pull_back_97); });
  bind_lifting<std::int32_t>(module, "analyse_53", [] { return SSC_KERNEL(analyse_53); });
  bind_synthesis<float>(module);
  bind_synthesis<std::int32_t>(module);
}

}  // namespace ssc
