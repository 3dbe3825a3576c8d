// Reading the container, and decoding a whole file.
#include <cstring>

#include "common/alpha_mask.h"
#include "decoder/decode.h"
#include "decoder/weights.h"
#include "python/job.h"
#include "python/planes.h"

namespace ssc {

namespace {

using namespace nb::literals;

void require_own_header(const nb::bytes& file, const Header& header) {
  require(file.size() >= header.size, "the header is another file's");
}

nb::bytes chunks_of(nb::bytes file, const Header& header) {
  require_own_header(file, header);
  return to_bytes(read_chunks(span_of(file), header));
}

// The type and body of each of the first chunks.
nb::list split_chunks(nb::bytes chunks, std::size_t most) {
  nb::list found;
  for (ByteReader reader(span_of(chunks)); reader.remaining() && found.size() < most;) {
    const Chunk chunk = next_chunk(reader);
    found.append(nb::make_tuple(chunk.type, to_bytes(chunk.body)));
  }
  return found;
}

nb::bytes payload_of(nb::bytes file, const Header& header, bool partial) {
  require_own_header(file, header);
  return to_bytes(read_payload(span_of(file), header, partial));
}

template <class Sample>
void require_pixels(const Array<Sample, 3>& pixels, const Layout& layout, int channels) {
  require(side(pixels, 0) == layout.height && side(pixels, 1) == layout.width &&
              side(pixels, 2) == channels && 8 * sizeof(Sample) == std::size_t(layout.depth),
          "the pixels do not fit the header");
}

// decode_colour(payload) gives the colour channels of a classic or DCT payload.
template <class Sample>
void decode(nb::bytes payload, const Header& header, int reduce, int threads,
            nb::callable decode_colour, Array<Sample, 3> pixels) {
  require(reduce >= 0 && reduce <= kMaxReduce, "no such reduction");
  const Layout output = header.colour_layout().reduced(reduce);
  require_pixels(pixels, output, header.channels);
  const auto foreign = [&](Bytes colour_payload, void* target) {
    const nb::gil_scoped_acquire acquired;
    const auto colour = nb::cast<Array<const Sample, 3>>(decode_colour(to_bytes(colour_payload)));
    require_pixels(colour, output, output.channels);
    std::memcpy(target, colour.data(), colour.nbytes());
  };
  run_released(decode_payload, span_of(payload), header, InterruptibleJob(reduce, threads),
               pixels.data(), foreign);
}

template <class Sample>
void stretch_in_place(Array<Sample, 1> samples, Sample white) {
  require(white > 0, "white must be above black");
  run_released(stretch<Sample>, std::span(samples.data(), samples.size()), white);
}

template <class Sample>
void bind_decode(nb::module_& module) {
  module.def("stretch", stretch_in_place<Sample>, exact("samples"), "white"_a);
  module.def("decode_payload", decode<Sample>, "payload"_a, "header"_a, "reduce"_a, "threads"_a,
             "decode_colour"_a, exact("pixels"));
}

nb::bytes encode_alpha_mask(View<std::uint8_t> mask) {
  const Plane<std::uint8_t> plane = plane_of(mask);
  AdaptiveWriter coder;
  run_released(code_alpha_mask<AdaptiveWriter>, plane, coder);
  return to_bytes(coder.encoder.finish());
}

}  // namespace

void bind_file(nb::module_& module) {
  nb::class_<Header>(module, "Header")
      .def("__init__",
           [](Header* self, nb::bytes file) { new (self) Header(read_header(span_of(file))); })
      .def_ro("version", &Header::version)
      .def_ro("model", &Header::model)
      .def_prop_ro("coding", [](const Header& self) { return static_cast<int>(self.coding); })
      .def_ro("width", &Header::width)
      .def_ro("height", &Header::height)
      .def_ro("channels", &Header::channels)
      .def_ro("depth", &Header::depth)
      .def_ro("channel_axis", &Header::channel_axis)
      .def_ro("truncated", &Header::truncated)
      .def_ro("white", &Header::white)
      .def_ro("stretched", &Header::stretched)
      .def_ro("above_white", &Header::above_white)
      .def_ro("lossy_alpha", &Header::lossy_alpha)
      .def_ro("screen", &Header::screen)
      .def_ro("mixed", &Header::mixed)
      .def_ro("screen_alpha", &Header::screen_alpha)
      .def_ro("payload_size", &Header::payload_size)
      .def_prop_ro("lossless", &Header::lossless)
      .def_prop_ro("payload_start", &Header::payload_start)
      .def("check_pixel_limit", check_pixel_limit);
  module.def("read_chunks", chunks_of);
  module.def("split_chunks", split_chunks);
  module.def("read_payload", payload_of);
  bind_decode<std::uint8_t>(module);
  bind_decode<std::uint16_t>(module);
  module.def("encode_alpha_mask", encode_alpha_mask, exact("mask"));
  module.def("newest_model", newest_model);
}

}  // namespace ssc
