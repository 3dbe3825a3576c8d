#include "encoder/screen/encoder.h"

#include <cmath>
#include <limits>
#include <memory>
#include <span>

#include "common/arithmetic.h"
#include "common/parallel.h"
#include "decoder/screen/traversal.h"
#include "encoder/screen/error.h"

namespace ssc::screen {

namespace {

float bits_for(std::uint32_t probability) {
  static const auto table = [] {
    std::array<float, 4096> bits;
    for (int top = 0; top < 4096; ++top) bits[top] = static_cast<float>(12 - std::log2(top + 0.5));
    return bits;
  }();
  return table[probability >> 4];
}

// The traversal's coder. Without latitude it keeps every pixel.
class Writer {
 public:
  Writer(const Source& source, const Latitude* latitude) : source_(source), latitude_(latitude) {}

  // `y` counts from the top of the page, and `position` from the start of the region.
  void start_row(int y, int position) {
    const std::ptrdiff_t start = std::ptrdiff_t{y} * source_.regions.width;
    row_position_ = position;
    samples_ = source_.samples + start * source_.channels;
    if (!latitude_) return;
    colours_ = latitude_->colours + start * source_.channels;
    tolerances_ = latitude_->tolerances + start;
    weights_ = latitude_->weights[0].row(y);
  }

  void finish_row(const Pixel* pixels) {
    if (!latitude_) return;
    for (const Pixel pixel : std::span(pixels, source_.regions.width)) {
      if (source_.channels == 3) *colours_++ = static_cast<std::uint8_t>(sample(pixel, 1));
      *colours_++ = static_cast<std::uint8_t>(sample(pixel, 0));
      if (source_.channels == 3) *colours_++ = static_cast<std::uint8_t>(sample(pixel, 2));
    }
  }

  bool code(bool truth, std::uint32_t probability) {
    encoder.encode(truth, probability);
    return truth;
  }
  bool ended() const { return false; }

  bool accepts(int position, Pixel colour) const {
    const int x = position - row_position_;
    if (colour == pixel_at(samples_, x)) return true;
    if (!latitude_) return false;
    const Pixel preferred = preferred_at(x);
    return colour == preferred ||
           error(x, colour) - error(x, preferred) < latitude_->shortcut_slack;
  }

  Pixel choose(int position, Candidates& candidates) const {
    const int x = position - row_position_;
    if (!latitude_ || tolerances_[x] == 0) return pixel_at(samples_, x);
    const Pixel preferred = preferred_at(x);
    const float bonus = latitude_->palette_bonus;
    Pixel best = preferred;
    float least = kForbidden, refusals = 0;
    bool offered = false;
    for (int rank = 0; rank < candidates.size(); ++rank) {
      if (refusals - bonus >= least) return best;
      const Pixel colour = candidates[rank];
      const std::uint32_t probability = candidates.probability(rank);
      const float cost =
          refusals + bits_for(probability) + error(x, colour) - (colour == preferred ? bonus : 0);
      if (cost < least) least = cost, best = colour;
      offered |= colour == preferred;
      refusals += bits_for(65536 - probability);
    }
    const float escape = refusals + latitude_->escape_cost + error(x, preferred) - bonus;
    return !offered && escape < least ? preferred : best;
  }

  ArithmeticEncoder encoder;

 private:
  static constexpr float kForbidden = std::numeric_limits<float>::infinity();

  Pixel pixel_at(const std::uint8_t* row, int x) const {
    return pack_pixel(row + x * source_.channels, source_.channels);
  }

  // The palette's colour, if this pixel may have it.
  Pixel preferred_at(int x) const {
    const Pixel colour = pixel_at(colours_, x), original = pixel_at(samples_, x);
    return colour == original || error(x, colour) < kForbidden ? colour : original;
  }

  float error(int x, Pixel colour) const {
    const Pixel original = pixel_at(samples_, x);
    if (!within(original, colour, tolerances_[x])) return kForbidden;
    ErrorWeights weights{};
    for (int plane = 0; plane < source_.channels; ++plane)
      weights[plane] = weights_[plane * latitude_->weights.area() + x];
    const float loss = weighted_error(original, colour, weights, source_.channels);
    return loss > latitude_->worst_loss ? kForbidden : latitude_->lambda * loss;
  }

  const Source& source_;
  const Latitude* latitude_;
  int row_position_ = 0;
  const std::uint8_t *samples_ = nullptr, *tolerances_ = nullptr;
  std::uint8_t* colours_ = nullptr;
  const float* weights_ = nullptr;
};

}  // namespace

std::vector<std::vector<std::uint8_t>> encode_regions(const Source& source,
                                                      const Latitude* latitude, std::size_t limit,
                                                      const Job& job) {
  const Regions& regions = source.regions;
  std::vector<std::vector<std::uint8_t>> streams(regions.count);
  parallel_for(regions.useful_threads(job.threads), regions.count, [&](int index) {
    Writer writer(source, latitude);
    const int top = regions.top(index), rows = regions.rows(index);
    const auto traversal =
        std::make_unique<Traversal<Writer>>(writer, rows, regions.width, source.channels);
    for (int y = 0; y < rows && writer.encoder.size() <= limit; ++y) {
      job.check_cancelled();
      writer.start_row(top + y, y * regions.width);
      traversal->code_row(y, source.skipped + std::ptrdiff_t{top + y} * regions.width);
      writer.finish_row(traversal->row(y));
    }
    streams[index] = writer.encoder.finish();
  });
  return streams;
}

}  // namespace ssc::screen
