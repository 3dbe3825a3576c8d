// The screen layer's encoding loops.
#include <nanobind/stl/vector.h>

#include "decoder/screen/mask.h"
#include "decoder/screen/resample.h"
#include "encoder/screen/encoder.h"
#include "encoder/screen/palette.h"
#include "encoder/screen/patterns.h"
#include "python/job.h"
#include "python/planes.h"

namespace ssc {

namespace {

using namespace nb::literals;
using namespace screen;
using Page = Array<const std::uint8_t, 3>;
using Map = Array<const std::uint8_t, 2>;

template <class Sample>
int channels_of(const Array<Sample, 3>& page) {
  require(page.size() > 0 && (side(page, 2) == 1 || side(page, 2) == 3), "a page is gray or RGB");
  return side(page, 2);
}

template <class AnyArray>
void require_size_of(const Page& page, const AnyArray& array) {
  require(side(array, 0) == side(page, 0) && side(array, 1) == side(page, 1),
          "an array does not fit the page");
}

std::vector<nb::bytes> encode(const Page& page, const Map& skipped, int region_count,
                              const Latitude* latitude, std::size_t limit, int threads) {
  require_size_of(page, skipped);
  const Source source{
      page.data(), skipped.data(), channels_of(page), {side(page, 0), side(page, 1), region_count}};
  require(source.regions.valid(), "no such regions");
  require(std::all_of(skipped.data(), skipped.data() + skipped.size(),
                      [](int flag) { return flag <= 1; }),
          "a mask is 0 or 1");
  std::vector<nb::bytes> streams;
  for (const auto& stream :
       run_released(encode_regions, source, latitude, limit, InterruptibleJob(0, threads))) {
    streams.push_back(to_bytes(stream));
  }
  return streams;
}

std::vector<nb::bytes> encode_exact(Page page, Map skipped, int regions, std::size_t limit,
                                    int threads) {
  return encode(page, skipped, regions, nullptr, limit, threads);
}

std::vector<nb::bytes> encode_lossy(Page page, Map skipped, int regions,
                                    Array<std::uint8_t, 3> colours, Map tolerances,
                                    Array<const float, 3> weights, float lambda,
                                    float palette_bonus, float shortcut_slack, float escape_cost,
                                    float worst_loss, int threads) {
  require_size_of(page, colours);
  require_size_of(page, tolerances);
  const Latitude latitude{
      colours.data(), tolerances.data(), planes_of(weights, side(page, 0), side(page, 1)),
      lambda,         palette_bonus,     shortcut_slack,
      escape_cost,    worst_loss};
  require(
      channels_of(colours) == channels_of(page) && latitude.weights.channels == channels_of(page),
      "the channels differ");
  return encode(page, skipped, regions, &latitude, SIZE_MAX, threads);
}

nb::bytes encode_mask(Array<std::uint8_t, 1> row_starts, Array<std::uint8_t, 1> column_starts,
                      View<std::uint8_t> cells) {
  require(row_starts.size() > 0 && column_starts.size() > 0, "a mask is not empty");
  AdaptiveWriter coder;
  const int rows = code_cuts({row_starts.data(), row_starts.size()}, coder);
  const int columns = code_cuts({column_starts.data(), column_starts.size()}, coder);
  code_cells(plane_of(cells, rows, columns), coder);
  return to_bytes(coder.encoder.finish());
}

void patterns(Page page, int square, View<std::uint8_t> kinds) {
  require(square >= 2 && square <= 8, "no such square");
  run_released(classify_patterns, page.data(), channels_of(page), square, InterruptibleJob(0, 1),
               plane_of(kinds, side(page, 0), side(page, 1)));
}

// `amounts` are the thresholds of found_palette, or the costs of assign_palette.
template <auto search>
void search_palette(Array<const Pixel, 1> pixels, Array<const float, 2> weights,
                    Array<const std::uint8_t, 1> tolerances, int channels,
                    Array<const float, 1> amounts, Array<std::int32_t, 1> entries) {
  const int count = side(pixels, 0);
  require(side(weights, 0) == count && side(weights, 1) == 3 && side(tolerances, 0) == count &&
              side(amounts, 0) == count && side(entries, 0) == count,
          "the arrays differ in length");
  require(std::all_of(entries.data(), entries.data() + count,
                      [=](int entry) { return entry >= 0 && entry < count; }),
          "no such entry");
  const Colours colours{{pixels.data(), pixels.size()},
                        reinterpret_cast<const ErrorWeights*>(weights.data()),
                        tolerances.data(),
                        channels};
  run_released(search, colours, amounts.data(), InterruptibleJob(0, 1), entries.data());
}

template <class Sample>
void shrink_page(Array<const Sample, 3> page, int level, Array<Sample, 3> small) {
  require(level >= 0 && level <= 24, "no such level");
  const Layout layout{side(page, 0), side(page, 1), channels_of(page), 8 * sizeof(Sample), 0, 0};
  const Layout reduced = layout.reduced(level);
  require(side(small, 0) == reduced.height && side(small, 1) == reduced.width &&
              side(small, 2) == layout.channels,
          "the reduction has the wrong shape");
  run_released(shrink, page.data(), layout, level, InterruptibleJob(0, 1), small.data());
}

}  // namespace

void bind_screen(nb::module_& module) {
  module.def("encode_screen_exact", encode_exact);
  module.def("encode_screen_lossy", encode_lossy, "page"_a, "skipped"_a, "regions"_a,
             exact("colours"), "tolerances"_a, "weights"_a, "lambda_"_a, "palette_bonus"_a,
             "shortcut_slack"_a, "escape_cost"_a, "worst_loss"_a, "threads"_a);
  module.def("encode_photo_mask", encode_mask);
  module.def("classify_patterns", patterns, "page"_a, "side"_a, exact("kinds"));
  module.def("found_palette", search_palette<found_palette>, "pixels"_a, "weights"_a,
             "tolerances"_a, "channels"_a, "thresholds"_a, exact("entries"));
  module.def("assign_palette", search_palette<assign_palette>, "pixels"_a, "weights"_a,
             "tolerances"_a, "channels"_a, "costs"_a, exact("entries"));
  module.def("shrink_page", shrink_page<std::uint8_t>, exact("page"), "level"_a, exact("small"));
  module.def("shrink_page", shrink_page<std::uint16_t>, exact("page"), "level"_a, exact("small"));
}

}  // namespace ssc
