#include "decoder/filter/restoration.h"

#include <algorithm>
#include <cstdlib>

#include "common/image.h"
#include "common/parallel.h"
#include "decoder/models.h"

namespace ssc {

namespace {

constexpr int kTileCells = 1 << 16;  // two layers of a tile stay within a last-level cache
constexpr int kTileRows = 384;
constexpr int kCellsWorthAThread = 1 << 13, kRowsWorthAThread = 32;
constexpr int kCutInput = 128;

CellSteps cell_steps(const EffectiveStep& step, float luma_scale, float chroma_scale) {
  return {{step.map.map(0, 1), step.map.map(step.map.channels - 1, 1)}, {luma_scale, chroma_scale}};
}

// Even tiles of cells, small enough for the cache and many enough for the threads.
std::vector<Rectangle> cut_into_tiles(int height, int width, int threads) {
  const auto parts = [](int side, int most) { return (side + most - 1) / most; };
  int down = parts(height, std::max(kTileRows, kTileCells / (width + 2 * kCellMargin)));
  const int across = parts(width, kTileCells / (height / down + 2 * kCellMargin) + 64);
  const std::int64_t worthwhile = std::min<std::int64_t>(
      std::int64_t{height} * width / across / kCellsWorthAThread, height / kRowsWorthAThread);
  down =
      std::max(down, static_cast<int>(std::min<std::int64_t>(parts(threads, across), worthwhile)));

  const auto edge = [](std::int64_t side, int part, int count) { return int(side * part / count); };
  std::vector<Rectangle> tiles;
  for (int y = 0; y < down; ++y) {
    for (int x = 0; x < across; ++x) {
      tiles.push_back({edge(height, y, down), edge(width, x, across), edge(height, y + 1, down),
                       edge(width, x + 1, across)});
    }
  }
  return tiles;
}

int reach_of(const Layer& layer) {
  int reach = 0;
  for (int at = 0; at < 2 * layer.tap_count; ++at)
    reach = std::max(reach, std::abs(layer.taps[at]));
  return reach;
}

void clear_margin(Plane<Cell> cells) {
  for (int y = 0; y < cells.height; ++y) {
    const bool inside = y >= kCellMargin && y < cells.height - kCellMargin;
    std::fill_n(cells.row(y), inside ? kCellMargin : cells.width, Cell{});
    std::fill_n(cells.row(y) + cells.width - kCellMargin, kCellMargin, Cell{});
  }
}

// Each layer also works on the cells around the tile that later ones reach, so tiles leave no seam.
void predict_tile(std::span<const Layer> layers, Planes<const float> planes,
                  const EffectiveStep& step, const Rectangle& tile, Plane<Cell> corrections) {
  const auto grown = [&](int by) {
    return Rectangle{std::max(tile.top - by, 0), std::max(tile.left - by, 0),
                     std::min(tile.bottom + by, corrections.height),
                     std::min(tile.right + by, corrections.width)};
  };
  int reach = 0;
  for (const Layer& layer : layers) reach += reach_of(layer);
  const Rectangle outer = grown(reach);
  const Image<Cell> buffers(2, outer.height() + 2 * kCellMargin, outer.width() + 2 * kCellMargin);
  const auto within = [&](int buffer, const Rectangle& area) {
    return buffers[buffer].part(area.top - outer.top + kCellMargin,
                                area.left - outer.left + kCellMargin, area.height(), area.width());
  };
  clear_margin(buffers[0]);
  clear_margin(buffers[1]);
  gather_inputs(planes, step, outer.top, outer.left, within(0, outer));
  int source = 0;
  for (const Layer& layer : layers) {
    const Rectangle area = grown(reach -= reach_of(layer));
    SSC_KERNEL(convolve)
    (layer, within(source, area),
     layer.kind == LayerKind::last ? area.of(corrections) : within(!source, area));
    source = !source;
  }
}

}  // namespace

EffectiveStep::EffectiveStep(const StepMap& step_map, int base, Stop stop) : map(step_map) {
  // Quarters of an octave that the unfinished plane still owes.
  const int owed = stop.pass == kListPass ? 3 : stop.pass == kSetPass ? 1 : 0;
  const int quarters = 4 * stop.plane + owed + (owed && stop.level > 2);
  log_scale = base + quarters * kBaseOctave / 4;
  cut = quarters > 0;
}

void gather_inputs(Planes<const float> planes, const EffectiveStep& step, int top, int left,
                   Plane<Cell> cells) {
  // In sixteenths of an octave, centred on a step of 16.
  const int log_scale = std::clamp((step.log_scale >> 4) - 8 * kOctave, -256, 64);
  const float scale = power_of_two(step.log_scale);
  SSC_KERNEL(gather_cells)
  (planes, cell_steps(step, scale, scale),
   {step.map.log_steps()[0], log_scale, kCutInput * step.cut}, top, left, cells);
}

void restore(Planes<float> planes, const EffectiveStep& step, FilterSettings settings, int model,
             const Job& job) {
  const auto [luma, chroma] = settings.strengths;
  if (luma == 0 && chroma == 0) return;
  const std::vector<Layer> layers = filter_layers(model, settings.index);
  const Image<Cell> corrections(1, low_size(planes.height, 1), low_size(planes.width, 1));
  const auto tiles = cut_into_tiles(corrections.height, corrections.width, job.threads);
  parallel_for(job.threads, static_cast<int>(tiles.size()), [&](int index) {
    job.check_cancelled();
    predict_tile(layers, planes, step, tiles[index], corrections[0]);
  });
  const float scale = power_of_two(step.log_scale) / kFullStrength;
  SSC_KERNEL(add_corrections)
  (corrections[0], cell_steps(step, scale * luma, scale * chroma), planes, job.threads);
}

}  // namespace ssc
