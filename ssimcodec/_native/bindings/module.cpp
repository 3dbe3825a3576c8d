// The extension module, and which instruction set its kernels use.
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <atomic>
#include <string>

#include "bindings/common.h"

namespace ssc {

namespace {

std::atomic<Path> chosen_path{Path::portable};

// In the order of Path, each implying those before it.
std::vector<std::string> supported_paths() {
  std::vector<std::string> paths{"portable"};
#ifdef SSC_X86_PATHS
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi") ||
      !__builtin_cpu_supports("bmi2")) {
    return paths;
  }
  paths.push_back("avx2");
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
      __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl") &&
      __builtin_cpu_supports("avx512vnni")) {
    paths.push_back("avx512");
  }
#endif
  return paths;
}

void use_path(const std::string& name) {
  const auto paths = supported_paths();
  const auto found = std::find(paths.begin(), paths.end(), name);
  require(found != paths.end(), "this CPU or build has no such path");
  chosen_path = static_cast<Path>(found - paths.begin());
}

}  // namespace

Path current_path() { return chosen_path; }

void bind_dct(nb::module_& module);
void bind_ssim(nb::module_& module);
void bind_spiht(nb::module_& module);
void bind_step_map(nb::module_& module);
void bind_optimiser(nb::module_& module);
void bind_restoration(nb::module_& module);
void bind_transform(nb::module_& module);

}  // namespace ssc

NB_MODULE(_core, module) {
  using namespace ssc;
  module.def("supported_paths", supported_paths);
  module.def("current_path", [] { return supported_paths()[static_cast<int>(current_path())]; });
  module.def("use_path", use_path);
  bind_transform(module);
  bind_spiht(module);
  bind_dct(module);
  bind_step_map(module);
  bind_optimiser(module);
  bind_restoration(module);
  bind_ssim(module);
}
