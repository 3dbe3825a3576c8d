// The embedded stream: its scheme, its probability models, and both directions.
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <cstring>

#include "decoder/models.h"
#include "decoder/reversible.h"
#include "decoder/stream.h"
#include "encoder/spiht_encoder.h"
#include "python/job.h"
#include "python/planes.h"

namespace ssc {

namespace {

using namespace nb::literals;

using Values = Array<std::int32_t, 3>;
using LogSteps = std::vector<View<const std::uint8_t>>;

// Keeps alive the arrays that its planes point into.
struct OwnedScheme : Scheme {
  OwnedScheme(int height, int width, int levels, int channel_count,
              const ProbabilityModel* probabilities, std::vector<int> band_shifts, LogSteps maps)
      : Scheme{checked_pyramid(height, width, levels),
               channel_count,
               probabilities,
               std::move(band_shifts),
               {}},
        arrays(std::move(maps)) {
    require(shifts.empty() || shifts.size() == channels * pyramid.bands().size(),
            "each band of each channel needs a shift");
    for (const int shift : shifts) require(shift >= 0 && shift <= kMaxPlanes, "no such shift");
    require(arrays.empty() || arrays.size() == std::size_t(levels), "each level needs its steps");
    for (int level = 1; const auto& map : arrays) {
      log_steps.push_back(plane_of(map, low_size(height, level), low_size(width, level)));
      ++level;
    }
  }

  Planes<std::int32_t> planes(const Values& values) const {
    require(side(values, 0) == channels, "the values do not fit the scheme");
    return planes_of(values, pyramid.height, pyramid.width);
  }

  Region region_at(const Values& values, int bit_planes, std::size_t index) const {
    require(bit_planes >= 0 && bit_planes <= kMaxPlanes, "too many or too few planes");
    return region(planes(values), bit_planes, pyramid.regions().at(index));
  }

  LogSteps arrays;
};

struct Encoder {
  Encoder(const OwnedScheme& scheme, Values coded, int bit_planes, std::size_t region)
      : values(coded),
        coder(run_released(SSC_KERNEL(make_spiht_encoder),
                           scheme.region_at(values, bit_planes, region))) {}
  Values values;
  std::unique_ptr<SpihtEncoder> coder;
};

void load_model(ProbabilityModel* model, nb::bytes weights) {
  require(weights.size() == sizeof *model, "the weights have the wrong size");
  std::memcpy(static_cast<void*>(model), weights.data(), sizeof *model);
}

const ProbabilityModel& shipped_model(int model, bool reversible) {
  return probability_model(model, reversible ? Coefficients::reversible : Coefficients::lossy);
}

std::tuple<int, int, int> decode(nb::bytes data, const OwnedScheme& scheme, int fraction_bits,
                                 int first, int later, Values values, int threads) {
  require(fraction_bits >= 0 && first >= 0 && first <= 32 && later >= 0 && later <= 32,
          "the rounding is out of range");
  const Stop stop =
      run_released(decode_stream, span_of(data), scheme, Rounding{fraction_bits, first, later},
                   scheme.planes(values), InterruptibleJob(0, threads));
  return {stop.plane, stop.pass, stop.level};
}

nb::bytes trace(const OwnedScheme& scheme, Values values, int bit_planes,
                Array<const float, 1> chances, std::uint32_t seed) {
  require(chances.size() == kNetworks, "each network needs a chance");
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
  nb::class_<ProbabilityModel>(module, "ProbabilityModel").def("__init__", load_model);
  module.def("probability_model", shipped_model, "model"_a, "reversible"_a,
             nb::rv_policy::reference);
  nb::class_<OwnedScheme>(module, "Scheme")
      .def(nb::init<int, int, int, int, const ProbabilityModel*, std::vector<int>, LogSteps>(),
           "height"_a, "width"_a, "levels"_a, "channels"_a, "model"_a.none(), "shifts"_a,
           "log_steps"_a, nb::keep_alive<1, 6>())
      .def_prop_ro("region_count",
                   [](const OwnedScheme& self) { return self.pyramid.regions().size(); })
      .def("trace", trace);
  nb::class_<Encoder>(module, "SpihtEncoder")
      .def(nb::init<const OwnedScheme&, Values, int, std::size_t>(), "scheme"_a, exact("values"),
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
