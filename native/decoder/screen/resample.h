// Between a page and its reductions, in integers.
#pragma once

#include "decoder/job.h"
#include "decoder/pixels.h"

namespace ssc::screen {

// Fills the page from a picture of page.reduced(level), by bilinear interpolation.
void enlarge(const void* small, int level, const Layout& page, const Job& job, void* pixels);

// Fills a picture of page.reduced(level) with the rounded means of the page's squares.
void shrink(const void* pixels, const Layout& page, int level, const Job& job, void* small);

}  // namespace ssc::screen
