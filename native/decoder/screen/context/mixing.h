// Logistic mixing in integers: counters, and the mixer that turns several into one probability.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <cstdlib>

// GCC vectorises a short loop only if it has not unrolled it first.
#if defined(__clang__)
#define SSC_KEEP_LOOP
#else
#define SSC_KEEP_LOOP _Pragma("GCC unroll 1")
#endif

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

// Eight numbers of 16 bits are one vector on any CPU. Weights are in 16384ths, and their sums wrap.
constexpr int kMostInputs = 8;
struct alignas(16) Weights : std::array<std::int16_t, kMostInputs> {};

// One decision: its counters, mixed by the sum of two sets of weights.
template <int inputs>
class Mixture {
 public:
  std::uint32_t mix(Weights& first, Weights& second) {
    sets_[0] = &first;
    sets_[1] = &second;
    for (int i = 0; i < inputs; ++i) logits_[i] = static_cast<std::int16_t>(counters[i]->logit());
    int sum = 0;
    SSC_KEEP_LOOP
    for (int i = 0; i < kMostInputs; ++i) {
      sum += static_cast<std::int16_t>(first[i] + second[i]) * logits_[i];
    }
    const int logit = std::clamp(sum >> 14, -kLargestLogit, kLargestLogit);
    return probability = kLogistic.probability[logit + kLargestLogit];
  }

  void update(bool bit) {
    // Tuned on rendered pages. Smaller errors teach too little to be worth the time.
    constexpr int kMemory = 90, kLeastCounterError = 128, kLeastWeightError = 512;
    const int error = (bit << 16) - static_cast<int>(probability);
    if (std::abs(error) <= kLeastCounterError) return;
    for (Counter* counter : counters) counter->update(bit, kMemory);
    if (std::abs(error) <= kLeastWeightError) return;
    const auto scaled = static_cast<std::int16_t>(error * 5 >> 4);  // a learning rate of 0.005
    Weights first = *sets_[0], second = *sets_[1];
    SSC_KEEP_LOOP
    for (int i = 0; i < kMostInputs; ++i) {
      const auto doubled = static_cast<std::int16_t>(2 * logits_[i]);
      const int step = (static_cast<std::int16_t>(scaled * doubled >> 16) + 1) >> 1;
      first[i] = static_cast<std::int16_t>(first[i] + step);
      second[i] = static_cast<std::int16_t>(second[i] + step);
    }
    *sets_[0] = first;
    *sets_[1] = second;
  }

  Counter* counters[inputs];
  std::uint32_t probability;

 private:
  Weights logits_{};
  Weights* sets_[2];
};

}  // namespace ssc::screen
