// The walk over a region's pixels, for both directions.
#pragma once

#include <utility>
#include <vector>

#include "common/image.h"
#include "decoder/screen/context/candidates.h"
#include "decoder/screen/context/escape.h"

namespace ssc::screen {

// `Coder` has these members. The decoder's code() ignores `truth`, so its others may do nothing.
//
//   bool code(bool truth, uint32_t probability)   one decision
//   bool ended()                                  the bytes have run out
//   bool accepts(int position, Pixel colour)      a shortcut may give the pixel this colour
//   Pixel choose(int position, Candidates&)       the colour that the pixel is to have
template <class Coder>
class Traversal {
 public:
  Traversal(Coder& coder, int height, int width, int channels)
      : coder_(coder),
        width_(width),
        // Templates reach back from the pixel, and as far again from a match in the row above.
        lead_((kTemplateRows + 1) * width + kTemplateLeft),
        memory_(1, 1, lead_ + height * width + kTemplateRight, Fill::zeros),
        pixels_(memory_.data + lead_),
        offsets_(width + 2, width),
        offset_(width),
        history_(table_bits(height * width)),
        candidates_(table_bits(height * width)),
        escape_(channels, table_bits(height * width)) {}

  const Pixel* row(int y) const { return pixels_ + y * width_; }

  // Codes the next row, but for the pixels marked in `skipped`, which repeat the one before.
  void code_row(int y, const std::uint8_t* skipped) {
    last_break_ = kNoBreak;
    for (int x = 0; x < width_ && !coder_.ended();) {
      const int end = static_cast<int>(std::find(skipped + x, skipped + width_, 1) - skipped);
      while (x < end && !coder_.ended()) x += code_from(y * width_ + x, x, end - x);
      for (Pixel* pixels = pixels_ + y * width_; x < width_ && skipped[x]; ++x)
        pixels[x] = pixels[x - 1];
    }
  }

 private:
  static constexpr int kLongestRun = 32, kNoBreak = -1024;

  static int table_bits(int area) { return std::clamp(length(area) - 3, 10, 17); }

  // Codes at least one of the next `room` pixels, and returns how many.
  int code_from(int position, int x, int room) {
    const Neighbours near(pixels_ + position, width_);
    if (const int span = flat_span(near, x, std::min(room, kLongestRun))) {
      const int run = code_run(near, position, x, span);
      if (run == span) return run;
      last_break_ = x + run;
      code_pixel(position + run, x + run, near.w);
      return run + 1;
    }
    const Pixel repeated = near.here[-offset_];
    const auto [counter, trusted] = repeat_counter(near, x);
    if (!trusted) {
      code_pixel(position, x, kNoPixel);
      if (counter) counter->update(pixels_[position] == repeated, kLongestMemory);
    } else if (code_plain(coder_.accepts(position, repeated), *counter)) {
      pixels_[position] = repeated;
      offsets_[x] = offset_;
      misses_ <<= 1;
    } else {
      code_pixel(position, x, repeated);
    }
    return 1;
  }

  bool code_plain(bool truth, Counter& counter) {
    const bool bit = coder_.code(truth, counter.probability());
    counter.update(bit, kLongestMemory);
    return bit;
  }

  // For how many pixels the rows above and the matches all suggest that a flat colour goes on.
  int flat_span(const Neighbours& near, int x, int most) const {
    const Pixel flat = near.w;
    if (near.n != flat || near.nw != flat || near.ne != flat || near.ww != flat ||
        near.nn != flat || near.at(0, -3) != near.at(1, -3) || near.at(1, -2) != flat ||
        near.at(2, -1) != flat || near.at(2, 1) != flat) {
      return 0;
    }
    const auto agrees = [&](int ahead, int offset) {
      return offset <= ahead || near.here[ahead - offset] == flat;
    };
    int span = 0;
    while (span < most && near.at(1, span + 2) == flat && near.at(2, span + 2) == flat &&
           agrees(span, offset_) && agrees(span, offsets_[x + span])) {
      ++span;
    }
    return span;
  }

  // Codes how many pixels of the span do continue the flat colour.
  int code_run(const Neighbours& near, int position, int x, int span) {
    int truth = 0;
    while (truth < span && coder_.accepts(position + truth, near.w)) ++truth;
    const bool deep = near.at(3, 0) == near.w && near.at(4, 0) == near.w;
    int run = span;
    if (!code_plain(truth == span, whole_runs_[length(span)][length(x - last_break_, 11)][deep])) {
      const int bits = length(span - 1);
      run = 0;
      for (int bit = bits - 1; bit >= 0; --bit) {
        const int longer = run + (1 << bit);
        if (longer < span && code_plain(truth >= longer, run_lengths_[bits][longer])) run = longer;
      }
    }
    std::fill_n(pixels_ + position, run, near.w);
    return run;
  }

  // The counter for "the match is right again", if there is one, and whether that is too likely to
  // be worth mixing.
  std::pair<Counter*, bool> repeat_counter(const Neighbours& near, int x) {
    // Tuned on rendered pages, for time at no cost in size.
    constexpr std::uint32_t kTrustedIfSame = 63000, kTrustedIfClose = 64736;
    const Neighbours there(near.here - offset_, width_);
    if (misses_ & 1 || there.w != near.w || there.n != near.n || there.nw != near.nw ||
        there.ne != near.ne || there.nn != near.nn || there.at(1, 2) != near.at(1, 2)) {
      return {};
    }
    const bool same = same_surroundings(near, offset_);
    const Pixel colour = *there.here;
    int context = 0;
    for (const bool fact :
         {same, colour == near.n, colour == near.w, colour == near.here[-offsets_[x]],
          near.n == near.nn, near.n == near.nw, near.n == near.ne, near.w == near.nw,
          near.w == near.ww, misses_ == 0, offset_ == offsets_[x], offset_ == width_}) {
      context = 2 * context + fact;
    }
    Counter& counter = repeats_[context];
    return {&counter, counter.probability() > (same ? kTrustedIfSame : kTrustedIfClose)};
  }

  void code_pixel(int position, int x, Pixel excluded) {
    const Neighbours near(pixels_ + position, width_);
    history_.aim(near);
    Matches matches(near);
    for (const int offset : {offset_, offsets_[x], offsets_[x + 2], width_})
      matches.consider(offset);
    history_.look_up();
    for (int order = 0; order < kSlopes; ++order) {
      if (history_[order].count(0)) matches.consider(position - history_[order].position);
    }
    const Evidence evidence{near, history_, matches, excluded};

    candidates_.gather(evidence);
    const Pixel truth = coder_.choose(position, candidates_);
    int rank = 0;
    while (rank < candidates_.size() &&
           !coder_.code(candidates_[rank] == truth, candidates_.probability(rank))) {
      ++rank;
    }
    candidates_.update(rank);
    const Pixel colour = rank < candidates_.size()
                             ? candidates_[rank]
                             : escape_.code(coder_, evidence, candidates_, truth);

    pixels_[position] = colour;
    history_.record(colour, position);
    misses_ = 2 * misses_ + (colour != matches.best.colour);
    offset_ = offsets_[x] = (colour == matches.rival.colour ? matches.rival : matches.best).offset;
  }

  Coder& coder_;
  int width_, lead_;
  Image<Pixel> memory_;
  Pixel* pixels_;
  std::vector<int> offsets_;   // of the last match in each column
  int offset_;                 // of the last match of all
  std::uint32_t misses_ = 0;   // a bit for each pixel that its match missed; the last is lowest
  int last_break_ = kNoBreak;  // the column where this row's last run ended early
  Counter whole_runs_[length(kLongestRun) + 1][12][2],
      run_lengths_[length(kLongestRun)][kLongestRun], repeats_[4096];
  History history_;
  Candidates candidates_;
  Escape escape_;
};

}  // namespace ssc::screen
