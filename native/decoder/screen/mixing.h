// Logistic mixing in integers: counters, and the mixer that turns several into one probability.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <cstdlib>

namespace ssc::screen {

// Logits are natural, in 256ths. Probabilities are those of a one, in 65536ths.
constexpr int kLargestLogit = 2815;
constexpr int kLongestMemory = 255;

struct LogisticTables {
  std::uint16_t probability[2 * kLargestLogit + 1];  // by logit + kLargestLogit
  std::int16_t logit[4096];                          // by the top 12 bits of a probability
  std::uint16_t rate[kLongestMemory + 1];            // by the number of bits seen
};
extern const LogisticTables kLogistic;

// The number of binary digits in a value, but at most `most`.
constexpr int length(std::uint32_t value, int most = 32) {
  return std::min(static_cast<int>(std::bit_width(value)), most);
}

// 0, 1, 2, 3, and then two classes an octave: 4 and 5, 6 and 7, 8 to 11, and so on.
constexpr int half_octaves(std::uint32_t value) {
  const int digits = static_cast<int>(std::bit_width(value));
  return static_cast<int>(value < 4 ? value : 2 * digits - 2 + (value >> (digits - 2) & 1));
}

// A probability of 22 bits, above a count of the bits that it was learned from.
class Counter {
 public:
  std::uint32_t probability() const { return std::max(state_ >> 16, 1u); }
  int logit() const { return kLogistic.logit[state_ >> 20]; }
  int count() const { return state_ & kLongestMemory; }

  // The probability is about the mean of the bits at first, and then a moving average.
  void update(bool bit, std::uint32_t memory) {
    const std::uint32_t seen = state_ & kLongestMemory;
    const std::uint64_t gap = (bit ? ~state_ : state_) >> 10;
    const auto step = static_cast<std::uint32_t>(gap * kLogistic.rate[seen] >> 16) << 10;
    state_ += (bit ? step : -step) + (seen < memory);
  }

 private:
  std::uint32_t state_ = 1u << 31;
};

// Weights are in 65536ths. Their sums wrap, so that no stream can overflow them.
template <int inputs>
using Weights = std::array<std::uint32_t, inputs>;

// One decision: its counters, mixed by the sum of two sets of weights.
template <int inputs>
struct Mixture {
  void mix(Weights<inputs>& first, Weights<inputs>& second) {
    sets[0] = &first;
    sets[1] = &second;
    std::int64_t sum = 0;
    for (int i = 0; i < inputs; ++i) {
      logits[i] = counters[i]->logit();
      sum += std::int64_t{static_cast<std::int32_t>(first[i] + second[i])} * logits[i];
    }
    const auto logit = std::clamp<std::int64_t>(sum >> 16, -kLargestLogit, kLargestLogit);
    probability = kLogistic.probability[logit + kLargestLogit];
  }

  void update(bool bit) {
    constexpr int kMemory = 90, kNegligibleError = 512;
    const int error = (bit << 16) - static_cast<int>(probability);
    if (std::abs(error) > kNegligibleError) {
      const int scaled = error * 5 >> 2;  // a learning rate of 0.005
      for (int i = 0; i < inputs; ++i) {
        const int step = (scaled * logits[i] + 32768) >> 16;
        (*sets[0])[i] += step;
        (*sets[1])[i] += step;
      }
    }
    for (Counter* counter : counters) counter->update(bit, kMemory);
  }

  Counter* counters[inputs];
  std::uint32_t probability;
  int logits[inputs];
  Weights<inputs>* sets[2];
};

}  // namespace ssc::screen
