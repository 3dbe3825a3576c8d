#include "common/path.h"

#include <atomic>
#include <vector>

#if defined(SSC_X86_PATHS)
#include <cpuid.h>
#elif defined(SSC_ARM_PATHS) && defined(__linux__)
#include <sys/auxv.h>
#elif defined(SSC_ARM_PATHS) && defined(__APPLE__)
#include <sys/sysctl.h>
#elif defined(SSC_ARM_PATHS) && defined(_WIN32)
#include <windows.h>
#endif

namespace ssc {

namespace {

#if defined(SSC_X86_PATHS)
// Asks the processor itself: __builtin_cpu_supports needs a runtime that Clang on Windows omits.
std::vector<Path> x86_paths() {
  const auto has = [](unsigned bits, unsigned wanted) { return (bits & wanted) == wanted; };
  unsigned a, b, c, d;
  if (!__get_cpuid(1, &a, &b, &c, &d) || !has(c, bit_OSXSAVE | bit_AVX)) return {};
  // The registers that the system saves when it switches threads.
  constexpr unsigned kYmm = 0x06, kZmm = 0xE6;
  unsigned saved;
  asm volatile("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
  if (!__get_cpuid_count(7, 0, &a, &b, &c, &d)) return {};
  if (!has(saved, kYmm) || !has(b, bit_AVX2 | bit_BMI | bit_BMI2)) return {};
  if (!has(saved, kZmm) || !has(b, bit_AVX512F | bit_AVX512BW | bit_AVX512DQ | bit_AVX512VL) ||
      !has(c, bit_AVX512VNNI)) {
    return {Path::avx2};
  }
  return {Path::avx2, Path::avx512};
}
#elif defined(SSC_ARM_PATHS)
// The constants are spelt out because older system headers lack them.
bool has_dot_products() {
#if defined(__ARM_FEATURE_DOTPROD)
  return true;  // the whole build assumes them
#elif defined(__linux__)
  constexpr unsigned long kAsimdDp = 1 << 20;  // HWCAP_ASIMDDP, on Android too
  return getauxval(AT_HWCAP) & kAsimdDp;
#elif defined(__APPLE__)
  int present = 0;
  std::size_t size = sizeof present;
  return sysctlbyname("hw.optional.arm.FEAT_DotProd", &present, &size, nullptr, 0) == 0 && present;
#elif defined(_WIN32)
  constexpr DWORD kDotProducts = 43;  // PF_ARM_V82_DP_INSTRUCTIONS_AVAILABLE
  return IsProcessorFeaturePresent(kDotProducts);
#else
  return false;
#endif
}
#endif

std::vector<Path> detect_paths() {
  std::vector<Path> paths{Path::portable};
#if defined(SSC_X86_PATHS)
  for (const Path path : x86_paths()) paths.push_back(path);
#elif defined(SSC_ARM_PATHS)
  paths.push_back(Path::neon);  // every AArch64 processor has it
  if (has_dot_products()) paths.push_back(Path::dotprod);
#endif
  return paths;
}

std::atomic<Path>& chosen_path() {
  static std::atomic<Path> chosen{supported_paths().back()};
  return chosen;
}

}  // namespace

std::span<const Path> supported_paths() {
  static const std::vector<Path> paths = detect_paths();
  return paths;
}

const char* path_name(Path path) {
  constexpr const char* kNames[] = {"portable", "avx2", "avx512", "neon", "dotprod"};
  return kNames[static_cast<int>(path)];
}

Path current_path() { return chosen_path().load(std::memory_order_relaxed); }

void use_path(Path path) { chosen_path() = path; }

}  // namespace ssc
