// SPIHT's regions, coders and probability model.
#include "kernels/spiht.h"

#include <nanobind/stl/optional.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <cstring>

#include "bindings/planes.h"

namespace ssc {

namespace {

constexpr int kMaxLevels = 8;

using BandArrays = std::tuple<View<std::int32_t>, std::optional<View<const std::uint8_t>>, int>;

// Keeps alive the arrays that its planes point into.
struct OwnedRegion {
  OwnedRegion(std::vector<BandArrays> bands, int levels, int planes, const ProbabilityModel* model)
      : arrays(std::move(bands)) {
    require(levels >= 1 && levels <= kMaxLevels, "too many or too few levels");
    require(planes >= 0 && planes <= kMaxPlanes, "too many or too few planes");
    const std::size_t per_channel = 1 + 3 * levels, channels = arrays.size() / per_channel;
    require(arrays.size() % per_channel == 0 && (channels == 1 || channels == 3),
            "a region holds every band of one or three channels");
    region = {static_cast<int>(channels), levels, planes, {}, model};
    for (const auto& [values, steps, shift] : arrays) {
      require(shift >= 0 && shift <= kMaxPlanes, "a shift is out of range");
      BandSource band{plane_of(values), {}, shift};
      if (steps) band.steps = covering(*steps, band.values.height, band.values.width);
      region.bands.push_back(band);
    }
    for (std::size_t first = 0; first < arrays.size(); first += per_channel) check_pyramid(first);
  }

  // The traversal's margins are safe only for the bands of a real pyramid.
  void check_pyramid(std::size_t first) const {
    const auto& finest = region.bands[3 * region.levels];
    const int height = finest.values.height + (&finest)[-2].values.height;
    const int width = finest.values.width + (&finest)[-1].values.width;
    for (int place = 0; place <= 3 * region.levels; ++place) {
      const int level = region.levels - (place ? (place - 1) / 3 : 0);
      const int orientation = place ? (place - 1) % 3 + 1 : 0;
      const auto size = [&](int whole, bool high) {
        return high ? low_size(whole, level - 1) / 2 : low_size(whole, level);
      };
      const auto& values = region.bands[first + place].values;
      require(values.height == size(height, orientation & 2) &&
                  values.width == size(width, orientation & 1),
              "the bands do not form a pyramid");
    }
  }

  std::vector<BandArrays> arrays;
  Region region;
};

struct Encoder {
  explicit Encoder(const OwnedRegion& owned)
      : coder(run_released(SSC_KERNEL(make_spiht_encoder), owned.region)) {}
  std::unique_ptr<SpihtEncoder> coder;
};

struct Decoder {
  Decoder(const OwnedRegion& owned, nb::bytes bytes)
      : data(bytes),
        planes(owned.region.planes),
        coder(SSC_KERNEL(make_spiht_decoder)(owned.region, data_of(data), data.size())) {}
  nb::bytes data;
  int planes;
  std::unique_ptr<SpihtDecoder> coder;
};

void load_model(ProbabilityModel* model, nb::bytes networks,
                Array<const std::uint16_t, 1> probabilities, int adaptation_shift) {
  require(networks.size() == sizeof model->networks && probabilities.size() == 2 * kLogitLimit,
          "the weights have the wrong size");
  require(adaptation_shift >= 1 && adaptation_shift < 31, "the adaptation shift is out of range");
  new (model) ProbabilityModel;
  std::memcpy(model->networks, networks.data(), networks.size());
  std::memcpy(model->probabilities, probabilities.data(), sizeof model->probabilities);
  model->adaptation_shift = adaptation_shift;
}

std::tuple<int, int, int> finish_decoding(Decoder& decoder, int fraction_bits, int first,
                                          int later) {
  require(fraction_bits >= 0 && decoder.planes + fraction_bits <= kMaxPlanes && first >= 0 &&
              first <= 32 && later >= 0 && later <= 32,
          "the rounding is out of range");
  nb::gil_scoped_release released;
  const Stop stop = decoder.coder->finish({fraction_bits, first, later});
  return {stop.plane, stop.pass, stop.level};
}

nb::bytes trace(const OwnedRegion& owned, Array<const float, 1> chances, std::uint32_t seed) {
  require(chances.size() == kNetworks, "each network needs a chance");
  const auto examples = run_released(SSC_KERNEL(trace_spiht), owned.region, chances.data(), seed);
  if (examples.empty()) return nb::bytes("", 0);
  return nb::bytes(examples.data(), examples.size() * sizeof(Example));
}

}  // namespace

void bind_spiht(nb::module_& module) {
  const auto released = nb::call_guard<nb::gil_scoped_release>();
  nb::class_<ProbabilityModel>(module, "ProbabilityModel").def("__init__", load_model);
  nb::class_<OwnedRegion>(module, "Region")
      .def(nb::init<std::vector<BandArrays>, int, int, const ProbabilityModel*>(), exact("bands"),
           nb::arg("levels"), nb::arg("planes"), nb::arg("model").none(), nb::keep_alive<1, 5>())
      .def("trace", trace);
  nb::class_<Encoder>(module, "SpihtEncoder")
      .def(nb::init<const OwnedRegion&>(), nb::keep_alive<1, 2>())
      .def(
          "code_plane",
          [](Encoder& self, std::size_t limit) { return self.coder->code_plane(limit); }, released)
      .def("finish", [](Encoder& self) { return to_bytes(self.coder->finish()); });
  nb::class_<Decoder>(module, "SpihtDecoder")
      .def(nb::init<const OwnedRegion&, nb::bytes>(), nb::keep_alive<1, 2>())
      .def(
          "decode_plane", [](Decoder& self) { return self.coder->decode_plane(); }, released)
      .def("finish", finish_decoding);
}

}  // namespace ssc
