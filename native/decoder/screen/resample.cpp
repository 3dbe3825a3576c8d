#include "decoder/screen/resample.h"

#include <vector>

#include "common/parallel.h"

namespace ssc::screen {

namespace {

// The two samples of a reduced side that a position lies between, and the second's share in 256ths.
struct Between {
  Between(int position, int level, int size) {
    const std::int64_t place = std::clamp<std::int64_t>(
        ((256 * std::int64_t{position} + 128) >> level) - 128, 0, 256 * std::int64_t{size - 1});
    first = static_cast<int>(place >> 8);
    second = std::min(first + 1, size - 1);
    share = place & 255;
  }

  std::uint32_t blend(std::uint32_t a, std::uint32_t b) const {
    return a * (256 - share) + b * share;
  }

  int first, second;
  std::uint32_t share;
};

}  // namespace

void enlarge(const void* small, int level, const Layout& page, const Job& job, void* pixels) {
  const Layout source = page.reduced(level);
  const std::ptrdiff_t channels = page.channels, stride = source.width * channels;
  with_samples(page.depth, pixels, [&]<class Sample>(Sample* samples) {
    parallel_rows(job.threads, page.height, page.width, [&](int top, int bottom) {
      Sample* next = samples + top * channels * page.width;
      for (int y = top; y < bottom; ++y) {
        job.check_cancelled();
        const Between rows(y, level, source.height);
        const Sample* upper = static_cast<const Sample*>(small) + rows.first * stride;
        const Sample* lower = static_cast<const Sample*>(small) + rows.second * stride;
        for (int x = 0; x < page.width; ++x) {
          const Between columns(x, level, source.width);
          for (int channel = 0; channel < channels; ++channel) {
            const auto left = columns.first * channels + channel,
                       right = columns.second * channels + channel;
            const std::uint32_t sum = rows.blend(columns.blend(upper[left], upper[right]),
                                                 columns.blend(lower[left], lower[right]));
            *next++ = static_cast<Sample>((sum + 32768) >> 16);
          }
        }
      }
    });
  });
}

void shrink(const void* pixels, const Layout& page, int level, const Job& job, void* small) {
  const Layout target = page.reduced(level);
  const std::ptrdiff_t channels = page.channels, stride = page.width * channels;
  const int side = 1 << level;
  with_samples(page.depth, small, [&]<class Sample>(Sample* next) {
    std::vector<std::uint64_t> sums(target.width * channels);
    for (int top = 0; top < page.height; top += side) {
      job.check_cancelled();
      const int rows = std::min(side, page.height - top);
      std::ranges::fill(sums, 0);
      const Sample* sample = static_cast<const Sample*>(pixels) + top * stride;
      for (int y = 0; y < rows; ++y) {
        for (int x = 0; x < page.width; ++x) {
          for (int channel = 0; channel < channels; ++channel)
            sums[(x >> level) * channels + channel] += *sample++;
        }
      }
      for (int x = 0; x < target.width; ++x) {
        const std::uint64_t count = std::uint64_t(rows) * std::min(side, page.width - x * side);
        for (int channel = 0; channel < channels; ++channel) {
          *next++ = static_cast<Sample>((sums[x * channels + channel] + count / 2) / count);
        }
      }
    }
  });
}

}  // namespace ssc::screen
