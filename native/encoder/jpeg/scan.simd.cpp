#include "encoder/jpeg/scan.h"

namespace ssc::jpeg {

namespace {

// Calls emit(symbol, extra bits, their count). `dc` is the first symbol of the block's two tables.
template <class Emit>
void code_block(const std::int16_t* values, int dc, int& level, const Emit& emit) {
  const auto value = [&](int symbol, int number) {
    const int size = size_of(number) & 15;
    emit(symbol + size, number - (number < 0), size);
  };
  const int ac = dc + kSymbols;
  value(dc, values[0] - level);
  level = values[0];
  int next = 1;
  for (std::uint64_t left = ac_where([&](int k) { return values[k] != 0; }); left;
       left &= left - 1) {
    const int k = std::countr_zero(left);
    for (; k - next >= 16; next += 16) emit(ac + kSixteenZeros, 0, 0);
    value(ac + ((k - next) << 4), values[k]);
    next = k + 1;
  }
  if (next < kSize) emit(ac, 0, 0);
}

template <class Emit>
void traverse(const Scan& scan, const Emit& emit) {
  const int count = static_cast<int>(scan.components.size());
  std::vector<int> levels(count);
  std::int16_t outside[kSize] = {};  // a block past the picture's edge repeats the last DC value
  const auto& units = scan.components.back();
  for (int row = 0; row < units.rows; ++row) {
    for (int column = 0; column < units.columns; ++column) {
      for (int component = 0; component < count; ++component) {
        const auto& grid = scan.components[component];
        const int span = component ? 1 : scan.luma_span;
        for (int y = row * span; y < (row + 1) * span; ++y) {
          for (int x = column * span; x < (column + 1) * span; ++x) {
            const bool inside = y < grid.rows && x < grid.columns;
            outside[0] = static_cast<std::int16_t>(levels[component]);
            code_block(inside ? grid.at(grid.index(y, x)) : outside, 2 * component * kSymbols,
                       levels[component], emit);
          }
        }
      }
    }
  }
}

}  // namespace

template <>
void count_symbols<kPath>(const Scan& scan, std::int64_t* counts) {
  traverse(scan, [&](int symbol, int, int) { ++counts[symbol]; });
}

template <>
std::vector<std::uint8_t> write_scan<kPath>(const Scan& scan, const std::int64_t* codes) {
  std::vector<std::uint8_t> bytes;
  std::uint64_t pending = 0;
  int held = 0;
  const auto put = [&](std::int64_t bits, int count) {
    pending = pending << count | (static_cast<std::uint64_t>(bits) & ((1u << count) - 1));
    held += count;
  };
  const auto flush = [&] {
    for (; held >= 8; held -= 8) {
      bytes.push_back(static_cast<std::uint8_t>(pending >> (held - 8)));
      if (bytes.back() == 0xFF) bytes.push_back(0);  // or it would start a marker
    }
  };
  traverse(scan, [&](int symbol, int extra, int count) {
    put(codes[symbol] >> 8, static_cast<int>(codes[symbol] & 31));
    put(extra, count);
    if (held > 16) flush();
  });
  put(-1, -held & 7);
  flush();
  return bytes;
}

}  // namespace ssc::jpeg
