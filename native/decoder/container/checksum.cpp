#include "decoder/container/checksum.h"

#include <array>

namespace ssc {

namespace {

constexpr int kSlice = 4;  // bytes taken at a time

// tables[n][b] is the remainder of byte b followed by n zero bytes.
constexpr auto kTables = [] {
  std::array<std::array<std::uint32_t, 256>, kSlice> tables{};
  for (std::uint32_t byte = 0; byte < 256; ++byte) {
    std::uint32_t remainder = byte;
    for (auto& table : tables) {
      for (int bit = 0; bit < 8; ++bit) remainder = remainder >> 1 ^ (remainder & 1) * 0xEDB88320;
      table[byte] = remainder;
    }
  }
  return tables;
}();

std::uint32_t crc32(Bytes data) {
  std::uint32_t crc = 0xFFFFFFFF;
  for (; data.size() >= kSlice; data = data.subspan(kSlice)) {
    std::uint32_t next = 0;
    for (int at = 0; at < kSlice; ++at)
      next ^= kTables[kSlice - 1 - at][(crc >> 8 * at ^ data[at]) & 0xFF];
    crc = next;
  }
  for (const std::uint8_t byte : data) crc = crc >> 8 ^ kTables[0][(crc ^ byte) & 0xFF];
  return ~crc;
}

// A fuzzer cannot guess checksums, so its build lets damage through to the stages behind them.
#if defined(FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION)
constexpr bool kEnforced = false;
#else
constexpr bool kEnforced = true;
#endif

}  // namespace

bool has_checksum(Bytes data, std::uint32_t expected) {
  return crc32(data) == expected || !kEnforced;
}

}  // namespace ssc
