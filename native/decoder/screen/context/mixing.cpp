#include "decoder/screen/context/mixing.h"

namespace ssc::screen {

namespace {

constexpr LogisticTables make_tables() {
  constexpr std::uint64_t kOne = std::uint64_t{1} << 32, kDecay = 4278222805;  // e^(-1/256)
  LogisticTables tables{};
  std::uint16_t* const probability = tables.probability + kLargestLogit;
  std::uint64_t odds = kOne;
  for (int logit = 0; logit <= kLargestLogit; ++logit, odds = odds * kDecay >> 32) {
    probability[logit] = static_cast<std::uint16_t>((kOne << 16) / (kOne + odds));
    probability[-logit] = static_cast<std::uint16_t>(65536 - probability[logit]);
  }
  for (int top = 0, logit = -kLargestLogit; top < 4096; ++top) {
    while (probability[logit] < 16 * top + 8) ++logit;
    tables.logit[top] = static_cast<std::int16_t>(logit);
  }
  for (int seen = 0; seen <= kLongestMemory; ++seen) {
    tables.rate[seen] = static_cast<std::uint16_t>(131072 / (2 * seen + 3));
  }
  return tables;
}

}  // namespace

constinit const LogisticTables kLogistic = make_tables();

}  // namespace ssc::screen
