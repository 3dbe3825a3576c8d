#include "decoder/screen/photo_layer.h"

#include "decoder/lossy/lossy.h"
#include "decoder/reversible.h"
#include "decoder/screen/mask.h"

namespace ssc::screen {

namespace {

std::vector<int> read_cuts(int size, AdaptiveReader& coder) {
  std::vector<std::uint8_t> starts(size);
  code_cuts(starts, coder);
  std::vector<int> cells(size);
  for (int at = 1; at < size; ++at) cells[at] = cells[at - 1] + starts[at];
  return cells;
}

std::vector<int> lines_in_use(const std::vector<int>& cells, const std::vector<bool>& used) {
  std::vector<int> lines;
  for (int at = 0; at < static_cast<int>(cells.size()); ++at) {
    if (used[cells[at]]) lines.push_back(at);
  }
  return lines;
}

}  // namespace

PhotoMask::PhotoMask(Bytes coded, int height, int width) {
  AdaptiveReader coder{{coded.data(), coded.size()}};
  row_cells_ = read_cuts(height, coder);
  column_cells_ = read_cuts(width, coder);
  cells_ = {1, row_cells_.back() + 1, column_cells_.back() + 1, Fill::zeros};
  code_cells(cells_[0], coder);
}

void PhotoMask::expand_row(int y, std::uint8_t* row) const {
  const std::uint8_t* cells = cells_[0].row(row_cells_[y]);
  for (const int cell : column_cells_) *row++ = cells[cell];
}

void PhotoMask::paint(Bytes payload, Photos photos, const Layout& page, int model, const Job& job,
                      void* pixels) const {
  std::vector<bool> rows_used(cells_.height), columns_used(cells_.width);
  for (int y = 0; y < cells_.height; ++y) {
    for (int x = 0; x < cells_.width; ++x) {
      if (cells_[0].row(y)[x]) rows_used[y] = columns_used[x] = true;
    }
  }
  const std::vector<int> rows = lines_in_use(row_cells_, rows_used);
  const std::vector<int> columns = lines_in_use(column_cells_, columns_used);
  if (rows.empty()) return;
  Layout layout = page;
  layout.height = static_cast<int>(rows.size());
  layout.width = static_cast<int>(columns.size());

  with_samples(page.depth, pixels, [&]<class Sample>(Sample* samples) {
    const Image<Sample> layer(layout.channels, layout.height, layout.width);
    if (photos == Photos::lossy) {
      decode_lossy(payload, layout, model, job, layer.data);
    } else {
      decode_reversible(payload, layout, Origin::mid_gray, model, job, layer.data);
    }
    const Sample* next = layer.data;
    for (const int y : rows) {
      const std::uint8_t* cells = cells_[0].row(row_cells_[y]);
      Sample* row = samples + std::ptrdiff_t{y} * page.width * page.channels;
      for (const int x : columns) {
        if (cells[column_cells_[x]]) std::copy_n(next, page.channels, row + x * page.channels);
        next += page.channels;
      }
    }
  });
}

}  // namespace ssc::screen
