// A binary arithmetic coder whose every prefix is safe to decode.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace ssc {

// Probabilities are those of a one, in 65536ths, from 1 to 65535. A one takes the lower interval.
constexpr int kProbabilityBits = 16;
constexpr std::uint32_t kEvenOdds = 1u << (kProbabilityBits - 1);
constexpr std::uint32_t kLeastRange = 1u << 24;

class ArithmeticEncoder {
 public:
  void encode(bool bit, std::uint32_t probability) {
    const std::uint32_t split = (range_ >> kProbabilityBits) * probability;
    low_ += bit ? 0 : split;
    range_ = bit ? split : range_ - split;
    while (range_ < kLeastRange) {
      shift_out();
      range_ <<= 8;
    }
  }

  std::size_t size() const { return bytes_.size(); }

  // Ends with the fewest bytes that decode the same whatever follows them.
  std::vector<std::uint8_t> finish() {
    for (int count = 1;; ++count) {
      const std::uint64_t unit = std::uint64_t{1} << (32 - 8 * count);
      const std::uint64_t start = (low_ + unit - 1) & ~(unit - 1);
      if (start + unit > low_ + range_) continue;
      low_ = start;
      while (count--) shift_out();
      return std::move(bytes_);
    }
  }

 private:
  void shift_out() {
    if (low_ >> 32) {
      for (std::size_t at = bytes_.size(); ++bytes_[--at] == 0;) {
      }
    }
    bytes_.push_back(static_cast<std::uint8_t>(low_ >> 24));
    low_ = (low_ & 0xFFFFFF) << 8;
  }

  std::vector<std::uint8_t> bytes_;
  std::uint64_t low_ = 0;
  std::uint32_t range_ = 0xFFFFFFFF;
};

class ArithmeticDecoder {
 public:
  static constexpr int kUndetermined = -1;

  ArithmeticDecoder(const std::uint8_t* data, std::size_t size) : next_(data), end_(data + size) {
    for (int i = 0; i < 4; ++i) shift_in();
  }

  // The bit, or kUndetermined if it depends on missing bytes; then nothing more may be decoded.
  int decode(std::uint32_t probability) {
    const std::uint32_t split = (range_ >> kProbabilityBits) * probability;
    const bool bit = code_ < split;
    if (doubt_ && bit && std::uint64_t{code_} + doubt_ >= split) return kUndetermined;
    code_ -= bit ? 0 : split;
    range_ = bit ? split : range_ - split;
    while (range_ < kLeastRange) {
      shift_in();
      range_ <<= 8;
    }
    return bit;
  }

 private:
  void shift_in() {
    code_ <<= 8;
    if (next_ < end_) {
      code_ |= *next_++;
    } else {
      doubt_ = doubt_ << 8 | 0xFF;
    }
  }

  const std::uint8_t* next_;
  const std::uint8_t* end_;
  std::uint32_t code_ = 0;   // as if the missing bytes were zeros
  std::uint32_t doubt_ = 0;  // the most that the missing bytes could add to it
  std::uint32_t range_ = 0xFFFFFFFF;
};

// A probability learned from the bits seen: their mean at first, then a moving average.
class AdaptiveBit {
 public:
  std::uint32_t probability() const { return probability_; }

  void update(bool bit) {
    const int goal = bit ? 65535 - kMargin : kMargin;
    probability_ = static_cast<std::uint16_t>(probability_ + (goal - probability_) / divisor_);
    if (divisor_ < kMemory) ++divisor_;
  }

 private:
  static constexpr int kMargin = 32;
  static constexpr int kMemory = 128;
  std::uint16_t probability_ = kEvenOdds;
  std::uint16_t divisor_ = 2;
};

// The two directions of adaptive bits, so that one walk over the data can serve both.
// code(model, truth) gives the bit, or a negative number from where the bytes have run out.
struct AdaptiveWriter {
  int code(AdaptiveBit& model, bool truth) {
    encoder.encode(truth, model.probability());
    model.update(truth);
    return truth;
  }

  ArithmeticEncoder encoder;
};

struct AdaptiveReader {
  int code(AdaptiveBit& model, bool) {
    if (bit >= 0) bit = decoder.decode(model.probability());
    model.update(bit);
    return bit;
  }

  ArithmeticDecoder decoder;
  int bit = 0;
};

}  // namespace ssc
