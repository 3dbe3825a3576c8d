// The few colours that a pixel is likely to have, and the probability of each in its turn.
#pragma once

#include "decoder/screen/context/history.h"
#include "decoder/screen/context/match.h"
#include "decoder/screen/context/mixing.h"

namespace ssc::screen {

// All that is known of a pixel before it is coded.
struct Evidence {
  const Neighbours& near;
  const History& history;
  const Matches& matches;
  Pixel excluded;  // the colour that a shortcut has ruled out, or kNoPixel
};

class Candidates {
 public:
  static constexpr int kMost = 4;

  explicit Candidates(int table_bits);

  void gather(const Evidence& evidence);
  int size() const { return size_; }
  Pixel operator[](int rank) const { return colours_[rank]; }

  // That the pixel has this candidate's colour, given that it has none of those before.
  std::uint32_t probability(int rank) {
    while (predicted_ <= rank) predict(predicted_++);
    return mixtures_[rank].probability;
  }

  // Learns that the pixel had the colour of this rank, or none of them if that is size().
  void update(int rank);

 private:
  static constexpr int kInputs = kOrders + 4, kTurns = 3;

  void offer(Pixel colour);
  void predict(int rank);

  const Evidence* evidence_ = nullptr;
  Pixel colours_[kMost];
  int size_ = 0, predicted_ = 0;
  int rival_counts_[kOrders];  // of the followers that are still possible
  Pixel gradient_;
  int activity_, agreement_;
  std::uint32_t shape_;  // the top two bits of twelve neighbours' green
  Mixture<kInputs> mixtures_[kMost];

  Counter by_counts_[kOrders][kTurns][8][8][2][2];
  Counter by_mismatch_[kTurns][3][16][16][4];
  Counter by_pattern_[kTurns][2048];
  Counter by_gradient_[kTurns][3][20][12];
  Table<Counter> by_shape_;
  Weights order_weights_[kTurns][kOrders + 1][kOrders + 1], match_weights_[kTurns][3][16] = {};
};

}  // namespace ssc::screen
