#include "encoder/screen/patterns.h"

#include <algorithm>
#include <bit>
#include <vector>

#include "common/image.h"
#include "decoder/screen/context/neighbours.h"

namespace ssc::screen {

namespace {

constexpr std::uint64_t kAcross = 0x9E3779B97F4A7C15, kDown = 0xD6E8FEB86659FD93;
constexpr int kAhead = 32;  // pixels whose slots are being fetched; the table outgrows any cache

// Calls visit(y, x, key, flat) for every square that lies inside the picture.
template <class Visit>
void for_each_square(const std::uint8_t* samples, int channels, int side, int height, int width,
                     const Job& job, const Visit& visit) {
  std::uint64_t flat_factor = 0, row_factor = 0;  // a key is linear in its pixels
  for (int i = 0; i < side; ++i) row_factor = (row_factor + 1) * kAcross;
  for (int i = 0; i < side; ++i) flat_factor = (flat_factor + row_factor) * kDown;

  std::vector<std::uint64_t> strips(std::size_t(side) * width), keys(width);
  std::vector<Pixel> pixels(width);
  const auto strips_of = [&](int y) { return strips.data() + std::size_t(y % side) * width; };
  for (int y = 0; y < height; ++y) {
    job.check_cancelled();
    for (Pixel& pixel : pixels) pixel = pack_pixel(samples, channels), samples += channels;
    std::uint64_t* row = strips_of(y);
    std::fill_n(row, width, 0);
    for (int left = side - 1; left >= 0; --left) {
      for (int x = side - 1; x < width; ++x) row[x] = (row[x] + pixels[x - left]) * kAcross;
    }
    if (y < side - 1) continue;
    std::ranges::fill(keys, 0);
    for (int up = side - 1; up >= 0; --up) {
      const std::uint64_t* strip = strips_of(y - up);
      for (int x = side - 1; x < width; ++x) keys[x] = (keys[x] + strip[x]) * kDown;
    }
    for (int x = side - 1; x < width; ++x) visit(y, x, keys[x], keys[x] == pixels[x] * flat_factor);
  }
}

}  // namespace

void classify_patterns(const std::uint8_t* samples, int channels, int side, const Job& job,
                       Plane<std::uint8_t> kinds) {
  const int height = kinds.height, width = kinds.width;
  for (int y = 0; y < height; ++y) std::fill_n(kinds.row(y), width, kFlat);
  if (height < side || width < side) return;
  // Two bits a slot, for "seen" and "seen again", and at least 16 slots a pixel while they last.
  const int bits = std::min<int>(std::bit_width(std::uint64_t(height) * width) + 4, 32);
  const Image<std::uint8_t> seen(1, 1, 1 << (bits - 2), Fill::zeros);
  const Image<std::uint32_t> slots(1, height, width + kAhead, Fill::zeros);
  for_each_square(samples, channels, side, height, width, job,
                  [&](int y, int x, std::uint64_t key, bool flat) {
                    slots[0].row(y)[x] = (key ^ key >> 32) * kAcross >> (64 - bits);
                    kinds.row(y)[x] = flat ? kFlat : kUnique;
                  });
  const auto visit_slots = [&, table = seen.data](const auto& visit) {
    for (int y = side - 1; y < height; ++y) {
      job.check_cancelled();
      const std::uint32_t* row = slots[0].row(y);
      std::uint8_t* kind = kinds.row(y);
      for (int x = side - 1, end = width; x < end; ++x) {
        __builtin_prefetch(table + row[x + kAhead] / 4);
        if (kind[x] != kFlat) visit(kind[x], table[row[x] / 4], 1 << 2 * (row[x] % 4));
      }
    }
  };
  visit_slots(
      [](std::uint8_t&, std::uint8_t& four, int once) { four |= once | (four & once) << 1; });
  visit_slots([](std::uint8_t& kind, std::uint8_t& four, int once) {
    kind = four & once << 1 ? kRepeated : kUnique;
  });
  for (int y = height - 1; y >= 0; --y) {
    if (y < side - 1) std::copy_n(kinds.row(y + 1), width, kinds.row(y));
    std::fill_n(kinds.row(y), side - 1, kinds.row(y)[side - 1]);
  }
}

}  // namespace ssc::screen
