// A cursor over bytes that may end anywhere.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>

#include "decoder/error.h"

namespace ssc {

using Bytes = std::span<const std::uint8_t>;

// Numbers read past the end are zero, and set overrun(); the caller says if that is an error.
class ByteReader {
 public:
  explicit ByteReader(Bytes data) : data_(data) {}

  bool overrun() const { return overrun_; }
  std::size_t remaining() const { return data_.size() - position_; }
  Bytes consumed() const { return data_.first(position_); }

  Bytes take_up_to(std::uint64_t count) {
    const auto size = static_cast<std::size_t>(std::min<std::uint64_t>(count, remaining()));
    position_ += size;
    return data_.subspan(position_ - size, size);
  }
  Bytes take(std::uint64_t count) {
    overrun_ |= count > remaining();
    return take_up_to(count);
  }
  Bytes rest() { return take(remaining()); }

  int byte() {
    const Bytes one = take(1);
    return one.empty() ? 0 : one[0];
  }
  int signed_byte() { return static_cast<std::int8_t>(byte()); }
  std::uint32_t little_endian(int size) {
    std::uint32_t value = 0;
    for (int index = 0; index < size; ++index) value |= std::uint32_t(byte()) << 8 * index;
    return value;
  }
  std::uint64_t varint() {
    constexpr int kMaxBytes = 6;
    std::uint64_t value = 0;
    for (int index = 0; index < kMaxBytes; ++index) {
      const int next = byte();
      value |= std::uint64_t(next & 0x7F) << 7 * index;
      if (next < 0x80) return value;
    }
    throw damaged("a number in it is too long");
  }

 private:
  Bytes data_;
  std::size_t position_ = 0;
  bool overrun_ = false;
};

}  // namespace ssc
