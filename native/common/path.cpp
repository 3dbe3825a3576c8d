#include "common/path.h"

#include <atomic>
#include <vector>

namespace ssc {

namespace {

std::vector<Path> detect_paths() {
  std::vector<Path> paths{Path::portable};
#if defined(SSC_X86_PATHS)
  __builtin_cpu_init();
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi") ||
      !__builtin_cpu_supports("bmi2")) {
    return paths;
  }
  paths.push_back(Path::avx2);
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
      __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl") &&
      __builtin_cpu_supports("avx512vnni")) {
    paths.push_back(Path::avx512);
  }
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
  constexpr const char* kNames[] = {"portable", "avx2", "avx512"};
  return kNames[static_cast<int>(path)];
}

Path current_path() { return chosen_path().load(std::memory_order_relaxed); }

void use_path(Path path) { chosen_path() = path; }

}  // namespace ssc
