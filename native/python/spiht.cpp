// The embedded stream: its scheme, its probability models, and both directions.
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <cstring>

#include "decoder/lossy/steps.h"
#include "decoder/models.h"
#include "decoder/reversible.h"
#include "decoder/stream/stream.h"
#include "encoder/wavelet/spiht_encoder.h"
#include "python/job.h"
#include "python/planes.h"

#if defined(__GLIBC__)
#include <malloc.h>
#endif

namespace ssc {

namespace {

using namespace nb::literals;

using Values = Array<std::int32_t, 3>;

// Checks what Python gives it.
struct CheckedScheme : Scheme {
  CheckedScheme(int height, int width, int levels, int channel_count,
                const ProbabilityModel* probabilities, std::vector<int> band_shifts,
                const StepMap* map)
      : Scheme{checked_pyramid(height, width, levels), channel_count, probabilities, {}, {}, {}} {
    if (map) {
      require(map->pyramid.height == height && map->pyramid.width == width &&
                  map->pyramid.levels == levels && map->channels == channels,
              "the steps do not fit the scheme");
      static_cast<Scheme&>(*this) = map->scheme(model);
    }
    shifts = std::move(band_shifts);
    require(shifts.empty() || shifts.size() == channels * pyramid.bands().size(),
            "each band of each channel needs a shift");
    for (const int shift : shifts) require(shift >= 0 && shift <= kMaxPlanes, "no such shift");
  }

  Planes<std::int32_t> planes(const Values& values) const {
    require(side(values, 0) == channels, "the values do not fit the scheme");
    return planes_of(values, pyramid.height, pyramid.width);
  }

  Region region_at(const Values& values, int bit_planes, std::size_t index) const {
    require(bit_planes >= 0 && bit_planes <= kMaxPlanes, "too many or too few planes");
    return region(planes(values), bit_planes, pyramid.regions().at(index));
  }
};

struct Encoder {
  Encoder(const CheckedScheme& scheme, Values coded, int bit_planes, std::size_t region)
      : values(coded),
        coder(run_released(SSC_KERNEL(make_spiht_encoder),
                           scheme.region_at(values, bit_planes, region))) {}
  Values values;
  std::unique_ptr<SpihtEncoder> coder;
};

// Weights from Python, copied to where they are aligned.
struct LoadedModel {
  explicit LoadedModel(nb::bytes weights) : blocks(weights.size() / sizeof(Block)) {
    require(weights.size() >= sizeof(ProbabilityModel), "the weights have the wrong size");
    std::memcpy(blocks.data(), weights.data(), blocks.size() * sizeof(Block));
    const std::size_t slices = model().further_slices;
    require(slices < kMostSlices &&
                weights.size() == sizeof(ProbabilityModel) + slices * sizeof model().networks,
            "the weights have the wrong size");
  }
  const ProbabilityModel& model() const {
    return *reinterpret_cast<const ProbabilityModel*>(blocks.data());
  }

  struct alignas(ProbabilityModel) Block {
    std::uint8_t bytes[alignof(ProbabilityModel)];
  };
  std::vector<Block> blocks;
};

const ProbabilityModel& shipped_model(int model, std::string_view name) {
  const auto* found = std::ranges::find(kProbabilityNames, name);
  require(found != std::end(kProbabilityNames), "there are no such probabilities");
  return probability_model(model, static_cast<Coefficients>(found - kProbabilityNames));
}

std::tuple<int, int, int> decode(nb::bytes data, const CheckedScheme& scheme, int fraction_bits,
                                 int first, int later, Values values, int threads) {
  require(fraction_bits >= 0 && first >= 0 && first <= 32 && later >= 0 && later <= 32,
          "the rounding is out of range");
  const Stop stop =
      run_released(decode_stream, span_of(data), scheme, Rounding{fraction_bits, first, later},
                   scheme.planes(values), InterruptibleJob(0, threads));
  return {stop.plane, stop.pass, stop.level};
}

nb::bytes trace(const CheckedScheme& scheme, Values values, int bit_planes,
                Array<const float, 1> chances, std::uint32_t seed) {
  require(scheme.model && chances.size() == kNetworks, "it takes a model, and its chances");
  const auto examples = run_released(SSC_KERNEL(trace_spiht),
                                     scheme.region_at(values, bit_planes, 0), chances.data(), seed);
  return to_bytes(
      {reinterpret_cast<const std::uint8_t*>(examples.data()), examples.size() * sizeof(Example)});
}

}  // namespace

void bind_spiht(nb::module_& module) {
  module.def("pyramid_levels",
             [](int height, int width) { return Pyramid::for_size(height, width).levels; });
  module.def("reversible_shift", reversible_shift);
  module.def("trim_heap", [] {
#if defined(__GLIBC__)
    malloc_trim(0);
#endif
  });
  nb::class_<ProbabilityModel>(module, "ProbabilityModel");
  nb::class_<LoadedModel>(module, "LoadedModel")
      .def(nb::init<nb::bytes>())
      .def_prop_ro("model", &LoadedModel::model);
  module.def("probability_model", shipped_model, "model"_a, "name"_a, nb::rv_policy::reference);
  nb::class_<CheckedScheme>(module, "Scheme")
      .def(
          nb::init<int, int, int, int, const ProbabilityModel*, std::vector<int>, const StepMap*>(),
          "height"_a, "width"_a, "levels"_a, "channels"_a, "model"_a.none(), "shifts"_a,
          "steps"_a.none(), nb::keep_alive<1, 6>(), nb::keep_alive<1, 8>())
      .def_prop_ro("region_count",
                   [](const CheckedScheme& self) { return self.pyramid.regions().size(); })
      .def("trace", trace);
  nb::class_<Encoder>(module, "SpihtEncoder")
      .def(nb::init<const CheckedScheme&, Values, int, std::size_t>(), "scheme"_a, exact("values"),
           "bit_planes"_a, "region"_a, nb::keep_alive<1, 2>())
      .def(
          "code_plane",
          [](Encoder& self, std::size_t limit) { return self.coder->code_plane(limit); },
          nb::call_guard<nb::gil_scoped_release>())
      .def("finish", [](Encoder& self) { return to_bytes(self.coder->finish()); });
  module.def("decode_stream", decode, "data"_a, "scheme"_a, "fraction_bits"_a, "first"_a, "later"_a,
             exact("values"), "threads"_a);
}

}  // namespace ssc
