// The step map. Its entropy coder has little to do, so one portable version serves.
#include "kernels/step_map.h"

#include <algorithm>
#include <cstdlib>

#include "bindings/planes.h"
#include "kernels/arithmetic.h"

namespace ssc {

namespace {

constexpr int kLargestLevel = 63, kFirstLevel = 16;

// Codes each level as answers to "is it above this?", walking out from its neighbours' blend.
// ask(model, truth) gives the answer, or a negative number once the bytes have run out.
template <class Ask>
void walk_levels(Plane<std::uint8_t> levels, Ask ask) {
  AdaptiveBit models[3][24];
  for (int y = 0; y < levels.height; ++y) {
    std::uint8_t* row = levels.row(y);
    for (int x = 0; x < levels.width; ++x) {
      const int up = y ? levels.row(y - 1)[x] : x ? row[x - 1] : kFirstLevel;
      const int left = x ? row[x - 1] : up;
      const int corner = x && y ? levels.row(y - 1)[x - 1] : up;
      const int ahead = y && x + 1 < levels.width ? levels.row(y - 1)[x + 1] : up;
      const int eighths = 5 * left + 3 * up + ahead - corner;
      const int spread = std::abs(left - corner) + std::abs(up - corner) + std::abs(up - ahead);
      AdaptiveBit* model = models[spread == 0 ? 0 : spread <= 2 ? 1 : 2];
      int low = 0, high = kLargestLevel, level = std::clamp(eighths >> 3, 0, kLargestLevel - 1);
      while (low < high) {
        const int distance = std::clamp((8 * level + 4 - eighths) >> 1, -6, 5) + 6;
        const bool first = low == 0 && high == kLargestLevel;
        const int above = ask(model[distance + (first ? 0 : 12)], row[x] > level);
        if (above < 0) low = high = std::clamp((eighths + 4) >> 3, 0, kLargestLevel);
        if (above > 0) low = ++level;
        if (above == 0) high = level--;
      }
      row[x] = static_cast<std::uint8_t>(low);
    }
  }
}

nb::bytes encode_levels(View<std::uint8_t> levels) {
  ArithmeticEncoder coder;
  walk_levels(plane_of(levels), [&](AdaptiveBit& model, bool truth) -> int {
    coder.encode(truth, model.probability());
    model.update(truth);
    return truth;
  });
  return to_bytes(coder.finish());
}

void decode_levels(nb::bytes data, View<std::uint8_t> levels) {
  ArithmeticDecoder coder(data_of(data), data.size());
  int bit = 0;
  walk_levels(plane_of(levels), [&](AdaptiveBit& model, bool) {
    if (bit >= 0) bit = coder.decode(model.probability());
    model.update(bit);
    return bit;
  });
}

void double_of(View<const std::int32_t> source, View<std::int32_t> target) {
  require(target.size() > 0, "the map is empty");
  run_released(SSC_KERNEL(double_map),
               plane_of(source, low_size(side(target, 0), 1), low_size(side(target, 1), 1)),
               plane_of(target));
}

void follow(View<const std::int32_t> map, int slope, Array<const float, 1> table,
            View<std::uint8_t> logs, View<float> steps) {
  const int height = side(map, 0), width = side(map, 1);
  require(table.size() == kStepLogs && slope >= 0 && slope < 16, "the table or the slope is wrong");
  run_released(SSC_KERNEL(follow_map), plane_of(map), slope, table.data(),
               plane_of(logs, height, width), plane_of(steps, height, width));
}

}  // namespace

void bind_step_map(nb::module_& module) {
  module.def("double_map", double_of, nb::arg("source"), exact("target"));
  module.def("follow_map", follow, nb::arg("map"), nb::arg("slope"), nb::arg("table"),
             exact("logs"), exact("steps"));
  module.def("encode_levels", encode_levels, exact("levels"));
  module.def("decode_levels", decode_levels, nb::arg("data"), exact("levels"));
}

}  // namespace ssc
