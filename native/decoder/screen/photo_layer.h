// The photographs in a page. Their layer is the page less the rows and columns that have none.
#pragma once

#include <vector>

#include "common/image.h"
#include "decoder/container/byte_reader.h"
#include "decoder/job.h"
#include "decoder/pixels.h"

namespace ssc::screen {

enum class Photos { none, lossy, reversible };

class PhotoMask {
 public:
  // Empty bytes give a mask without photographs.
  PhotoMask(Bytes coded, int height, int width);

  // One byte for each pixel of a row: 1 in a photograph, else 0.
  void expand_row(int y, std::uint8_t* row) const;

  // Decodes any prefix of the layer's payload, and puts it into the page's masked pixels.
  void paint(Bytes payload, Photos photos, const Layout& page, int model, const Job& job,
             void* pixels) const;

 private:
  std::vector<int> row_cells_, column_cells_;  // the cell that each row and column lies in
  Image<std::uint8_t> cells_;
};

}  // namespace ssc::screen
