// A colour that no candidate had: its samples, bit by bit from the top.
#pragma once

#include "decoder/screen/context/candidates.h"

namespace ssc::screen {

class Escape {
 public:
  Escape(int channels, int table_bits);

  // `coder` is the traversal's; when decoding, `truth` is ignored.
  template <class Coder>
  Pixel code(Coder& coder, const Evidence& evidence, const Candidates& refused, Pixel truth) {
    Pixel colour = 0;
    for (int channel = 0; channel < channels_; ++channel) {
      if (channel == 1) {
        if (const Pixel guess = predict_guess(evidence, refused, colour); guess != kNoPixel) {
          const bool right = coder.code(truth == guess, guess_.probability);
          update_guess(right);
          if (right) return remember(guess);
        }
      }
      start_sample(evidence, channel, colour);
      int known = 0;
      for (int bit = 7; bit >= 0; --bit) {
        const bool one = coder.code(sample(truth, channel) >> bit & 1, predict_bit(known, bit));
        bit_.update(one);
        known |= one << bit;
      }
      colour |= known << 8 * channel;
    }
    return remember(colour);
  }

 private:
  static constexpr int kPredictors = 4, kHashes = 4, kInputs = kPredictors + kHashes;
  static constexpr int kGuessInputs = 3, kContexts = 8, kGaps = 32;

  // The counters of four bits of a sample, as a binary tree from 1, fill a cache line. Place 0
  // is for guesses.
  using Tree = std::array<Counter, 16>;

  // Green often tells red and blue too: as they were the last time.
  Pixel predict_guess(const Evidence& evidence, const Candidates& refused, Pixel green);
  void update_guess(bool right);
  Pixel remember(Pixel colour);
  void start_sample(const Evidence& evidence, int channel, Pixel earlier);
  void aim(int half);
  std::uint32_t predict_bit(int known, int bit);

  int channels_, channel_ = 0;
  int predictions_[kPredictors] = {}, contexts_[kPredictors];
  std::uint32_t keys_[kHashes];
  Mixture<kInputs> bit_;
  Counter by_gap_[kPredictors][3][kContexts][8][kGaps];
  Table<Tree> hashed_;
  Tree* trees_[kHashes];
  Weights bit_weights_[3][8], activity_weights_[3][kContexts] = {};

  // The last escaped colour with each green: after any neighbour, and after this one.
  Pixel by_green_[256];
  Table<Pixel> by_green_and_west_;
  Pixel* west_slot_ = nullptr;
  std::uint32_t wrong_guesses_ = 0;
  Mixture<kGuessInputs> guess_;
  Counter guess_by_record_[3][256], guess_by_tint_[3][20][8];
  Weights source_weights_[3], tint_weights_[20] = {};
};

}  // namespace ssc::screen
