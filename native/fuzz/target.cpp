// The libFuzzer target: puts one input through the whole C interface, and checks the answers.
//
// The input is a .ssc file and nothing else. Options are drawn from a generator that the input
// seeds, so any file is a seed as it is, and a finding repeats.
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <random>
#include <vector>

#include "common/path.h"
#include "decoder/container/container.h"
#include "fuzz/heap.h"
#include "ssc.h"

#define REQUIRE(condition)                                                          \
  do {                                                                              \
    if (!(condition)) {                                                             \
      std::fprintf(stderr, "%s:%d: required %s\n", __FILE__, __LINE__, #condition); \
      std::abort();                                                                 \
    }                                                                               \
  } while (false)

namespace ssc::fuzz {

namespace {

// The bound in docs/safety.md.
constexpr std::int64_t kBytesPerThread = 10 << 20, kBytesPerPixel = 90, kBytesPerFileByte = 8;
// The C library keeps a table for each thread that has ended, to use again.
constexpr std::int64_t kKeptPerThread = 512;
// Small pictures keep the fuzzer quick. Only large ones are split among threads and into tiles.
constexpr std::uint64_t kUsualPixels = 1 << 12, kSomePixels = 1 << 16, kMostPixels = 1 << 20;

std::uint32_t crc32(Bytes data) {
  std::uint32_t crc = ~0u;
  for (const std::uint8_t byte : data) {
    crc ^= byte;
    for (int bit = 0; bit < 8; ++bit) crc = crc >> 1 ^ (crc & 1) * 0xEDB88320;
  }
  return ~crc;
}

class Dice {
 public:
  explicit Dice(Bytes file) : engine_(crc32(file)) {}
  int below(std::int64_t count) { return static_cast<int>(engine_() % count); }
  bool one_in(int count) { return below(count) == 0; }
  int among(std::initializer_list<int> values) { return values.begin()[below(values.size())]; }

 private:
  std::mt19937 engine_;
};

// True of seeds, which are decoded in full so that the large ones enter the corpus too.
bool is_unmutated(Bytes file) {
  const Header header = read_header(file);
  constexpr std::uint32_t kResidue = 0x2144DF1C;  // the CRC of any data followed by its own CRC
  return header.payload_start() <= file.size() && crc32(file.first(header.size)) == kResidue &&
         crc32(file.subspan(header.payload_start())) == header.payload_checksum;
}

struct Outcome {
  ssc_status status;
  std::vector<std::uint8_t> pixels;
  std::int64_t allocations = 0;

  bool matches(const Outcome& other) const {
    return status == other.status && (status != SSC_OK || pixels == other.pixels);
  }
};

// Decodes on any path, into a buffer of the exact size, and checks the use of memory.
Outcome decode(Bytes file, const ssc_info& info, const ssc_options& options, Dice& dice,
               std::int64_t failing_allocation = 0) {
  const std::uint64_t area = std::uint64_t{info.width} * info.height;
  const bool allowed = area <= options.max_pixels;
  const std::size_t size = allowed ? ssc_decoded_size(&info, options.reduce, nullptr, nullptr) : 1;
  // The filling varies, so that samples left unwritten show as a difference.
  Outcome outcome{SSC_OK, std::vector<std::uint8_t>(size, dice.below(256))};
  use_path(supported_paths()[dice.below(supported_paths().size())]);

  start_heap_watch(failing_allocation);
  outcome.status = ssc_decode(file.data(), file.size(), &options, outcome.pixels.data(), size);
  const HeapUse heap = end_heap_watch();

  const int threads = std::max(options.threads, 1);
  const std::int64_t bound =
      kBytesPerThread * threads + kBytesPerPixel * area + kBytesPerFileByte * file.size();
  constexpr std::int64_t kBytesToRefuse = 1024;  // the exception and its message
  REQUIRE(heap.peak + std::int64_t(size) <= (allowed ? bound : kBytesToRefuse));
  REQUIRE(heap.left <= kKeptPerThread * (threads - 1));
  if (failing_allocation && outcome.status == SSC_OUT_OF_MEMORY) return outcome;
  REQUIRE(outcome.status != SSC_OUT_OF_MEMORY);
  REQUIRE((outcome.status == SSC_NEEDS_PYTHON) == (info.mode != SSC_MODE_WAVELET));
  REQUIRE((outcome.status == SSC_TOO_LARGE) == (info.mode == SSC_MODE_WAVELET && !allowed));
  REQUIRE(outcome.status != SSC_BUFFER_TOO_SMALL && outcome.status != SSC_BAD_ARGUMENT);
  REQUIRE(outcome.status != SSC_OK || file.size() == info.file_size ||
          (options.partial && file.size() >= info.header_size && file.size() < info.file_size));
  outcome.allocations = heap.allocations;
  return outcome;
}

void check_cancelling(Bytes file, const ssc_info& info, ssc_options options, const Outcome& whole,
                      Dice& dice) {
  int answers_left = 1 + dice.below(dice.among({2, 8, 40}));
  options.cancel = [](void* left) -> int { return --*static_cast<int*>(left) == 0; };
  options.cancel_context = &answers_left;
  const Outcome outcome = decode(file, info, options, dice);
  REQUIRE(answers_left >= 0);
  REQUIRE(answers_left ? outcome.matches(whole) : outcome.status == SSC_CANCELLED);
}

void check_failed_allocation(Bytes file, const ssc_info& info, const ssc_options& options,
                             const Outcome& whole, Dice& dice) {
  const int failing = 1 + dice.below(whole.allocations);
  const Outcome outcome = decode(file, info, options, dice, failing);
  // A thread that cannot start leaves its work to the others.
  const bool may_succeed = options.threads > 1 || outcome.allocations < failing;
  REQUIRE(outcome.status == SSC_OUT_OF_MEMORY || (may_succeed && outcome.matches(whole)));
}

void check_bad_arguments(Bytes file, const ssc_info& info, ssc_options options, Outcome whole) {
  const auto status = [&](void* pixels, std::size_t capacity) {
    return ssc_decode(file.data(), file.size(), &options, pixels, capacity);
  };
  const std::size_t size = whole.pixels.size();
  whole.pixels.resize(size + 1);
  std::uint8_t* buffer = whole.pixels.data();
  REQUIRE(status(buffer + 2, size - 1) == SSC_BUFFER_TOO_SMALL);
  REQUIRE(status(nullptr, size) == SSC_BAD_ARGUMENT);
  REQUIRE(info.depth == 8 || status(buffer + 1, size) == SSC_BAD_ARGUMENT);
  REQUIRE(ssc_decode(file.data(), file.size(), nullptr, buffer, 0) == SSC_BUFFER_TOO_SMALL);
  options.reduce = -1;
  REQUIRE(status(buffer, size) == SSC_BAD_ARGUMENT);
  REQUIRE(ssc_decoded_size(&info, -1, nullptr, nullptr) == 0);
  REQUIRE(ssc_read_info(file.data(), file.size(), nullptr) == SSC_BAD_ARGUMENT);
  REQUIRE(ssc_find_chunk(file.data(), file.size(), 0, nullptr, nullptr) == SSC_BAD_ARGUMENT);
}

void check_info(const ssc_info& info, int reduce) {
  REQUIRE(info.width && info.height && info.channels >= 1 && info.channels <= 4);
  REQUIRE(info.depth == 8 || info.depth == 16);
  REQUIRE(info.data_range && (info.data_range | info.maxval) >> info.depth == 0);
  REQUIRE(info.header_size <= info.file_size);
  std::uint32_t width = 0, height = 0;
  const std::size_t size = ssc_decoded_size(&info, reduce, &width, &height);
  const int shift = std::min(reduce, 31);
  REQUIRE(width == ((info.width - 1) >> shift) + 1 && height == ((info.height - 1) >> shift) + 1);
  REQUIRE(size == std::uint64_t{width} * height * info.channels * info.depth / 8);
}

void check_chunk(Bytes file, const ssc_info& info, std::uint32_t type) {
  const std::uint8_t* body = nullptr;
  std::size_t size = 0;
  if (ssc_find_chunk(file.data(), file.size(), type, &body, &size) != SSC_OK) return;
  REQUIRE(info.header_size <= file.size());
  REQUIRE(body > file.data() && body + size <= file.data() + info.header_size);
}

void check_refusal(Bytes file, ssc_status status) {
  const std::uint8_t* body;
  std::size_t size;
  std::uint16_t pixel;
  REQUIRE(ssc_decode(file.data(), file.size(), nullptr, &pixel, sizeof pixel) == status);
  REQUIRE(ssc_find_chunk(file.data(), file.size(), SSC_CHUNK_ICC, &body, &size) == status);
}

ssc_options draw_options(Dice& dice, bool unmutated) {
  ssc_options options{};
  options.partial = !dice.one_in(8);
  options.reduce = unmutated || dice.below(3) ? 0 : dice.among({1, 1, 2, 3, 5, 8, 9, 25, 1 << 30});
  options.threads = dice.among({0, 1, 2, 3, 8});
  options.max_pixels = unmutated || dice.one_in(512) ? kMostPixels
                       : dice.one_in(16)             ? kSomePixels
                                                     : kUsualPixels;
  return options;
}

void check_file(Bytes file) {
  Dice dice(file);
  ssc_info info;
  const ssc_status status = ssc_read_info(file.data(), file.size(), &info);
  REQUIRE(std::strlen(ssc_status_message(status)) && std::strlen(ssc_version()));
  if (status != SSC_OK) return check_refusal(file, status);

  const bool unmutated = is_unmutated(file);
  ssc_options options = draw_options(dice, unmutated);
  check_info(info, options.reduce);
  check_chunk(file, info, dice.below(16));
  const Outcome first = decode(file, info, options, dice);
  REQUIRE(std::strlen(ssc_status_message(first.status)));
  if (first.status == SSC_OK && dice.one_in(8)) check_bad_arguments(file, info, options, first);
  if (first.allocations && dice.one_in(4))
    check_failed_allocation(file, info, options, first, dice);
  if (dice.one_in(8)) check_cancelling(file, info, options, first, dice);
  if (unmutated || dice.one_in(3)) {
    options.threads = options.threads > 1 ? 1 : 3;
    REQUIRE(decode(file, info, options, dice).matches(first));
  }
}

}  // namespace

}  // namespace ssc::fuzz

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  ssc::fuzz::check_file({data, size});
  return 0;
}

// A small quarantine and short stacks are quicker.
extern "C" const char* __asan_default_options() {
  return "quarantine_size_mb=32:malloc_context_size=8";
}
