// Colour conversion and lifting.
#include "bindings/planes.h"
#include "kernels/color.h"
#include "kernels/lifting.h"

namespace ssc {

namespace {

template <class Sample>
PixelShape shape_of(const Array<Sample, 3>& pixels) {
  const int channels = side(pixels, 2);
  require(channels == 1 || channels == 3, "pixels must have one or three channels");
  return {side(pixels, 0), side(pixels, 1), channels, sizeof(Sample) == 2};
}

template <class Sample>
void to_plane(Array<const Sample, 3> pixels, int channel, Array<float, 2> plane, int threads) {
  const PixelShape shape = shape_of(pixels);
  require(channel >= 0 && channel < shape.channels, "there is no such channel");
  require(side(plane, 0) == shape.height && side(plane, 1) == shape.width, "shapes differ");
  run_released(SSC_KERNEL(pixels_to_plane), pixels.data(), shape, channel, plane.data(), threads);
}

template <class Sample>
void to_pixels(Array<const float, 3> planes, Array<Sample, 3> pixels, int threads) {
  const PixelShape shape = shape_of(pixels);
  require(side(planes, 0) == shape.channels && side(planes, 1) == shape.height &&
              side(planes, 2) == shape.width,
          "shapes differ");
  run_released(SSC_KERNEL(planes_to_pixels), planes.data(), shape, pixels.data(), threads);
}

template <class Sample>
void bind_pixels(nb::module_& module) {
  module.def("pixels_to_plane", to_plane<Sample>, exact("pixels"), nb::arg("channel"),
             exact("plane"), nb::arg("threads"));
  module.def("planes_to_pixels", to_pixels<Sample>, exact("planes"), exact("pixels"),
             nb::arg("threads"));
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
  bind_lifting<float>(module, "synthesise_97", [] { return SSC_KERNEL(synthesise_97); });
  bind_lifting<float>(module, "pull_back_97", [] { return SSC_KERNEL(pull_back_97); });
  bind_lifting<std::int32_t>(module, "analyse_53", [] { return SSC_KERNEL(analyse_53); });
  bind_lifting<std::int32_t>(module, "synthesise_53", [] { return SSC_KERNEL(synthesise_53); });
}

}  // namespace ssc
