#include "common/pyramid.h"

#include <algorithm>

namespace ssc {

namespace {

constexpr int kLowBandSide = 4;
constexpr int kRegionUnit = 1 << kMaxLevels;  // so that no tree straddles two regions
constexpr int kRegionUnitsDown = 4, kRegionUnits = 20;

int divide_up(int amount, int parts) { return (amount + parts - 1) / parts; }

// Units per part when a side is cut into the fewest parts of at most `most_units`.
int even_share(int side, int most_units) {
  const int units = divide_up(side, kRegionUnit);
  return divide_up(units, divide_up(units, most_units));
}

}  // namespace

Pyramid Pyramid::for_size(int height, int width) {
  int levels = 1;
  while (levels < kMaxLevels && low_size(std::max(height, width), levels) > kLowBandSide) ++levels;
  return {height, width, levels};
}

std::vector<Subband> Pyramid::bands() const {
  std::vector<Subband> all{
      {levels, kLow, {0, 0, low_size(height, levels), low_size(width, levels)}}};
  for (int level = levels; level > 0; --level) {
    const int low_rows = low_size(height, level), rows = low_size(height, level - 1);
    const int low_columns = low_size(width, level), columns = low_size(width, level - 1);
    all.push_back({level, kHL, {0, low_columns, low_rows, columns}});
    all.push_back({level, kLH, {low_rows, 0, rows, low_columns}});
    all.push_back({level, kHH, {low_rows, low_columns, rows, columns}});
  }
  return all;
}

std::vector<Rectangle> Pyramid::regions() const {
  const int units_down = even_share(height, kRegionUnitsDown);
  const int rows = units_down * kRegionUnit;
  const int columns = even_share(width, kRegionUnits / units_down) * kRegionUnit;
  std::vector<Rectangle> all;
  for (int top = 0; top < height; top += rows) {
    for (int left = 0; left < width; left += columns) {
      all.push_back({top, left, std::min(top + rows, height), std::min(left + columns, width)});
    }
  }
  return all;
}

Rectangle owned_part(const Subband& band, const Rectangle& region) {
  return {region.top >> band.level, region.left >> band.level,
          std::min(low_size(region.bottom, band.level), band.place.height()),
          std::min(low_size(region.right, band.level), band.place.width())};
}

}  // namespace ssc
