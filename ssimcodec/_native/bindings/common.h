// What all bindings share: array types, argument checks and the choice of path.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <cstdint>
#include <stdexcept>
#include <vector>

#include "kernels/path.h"

namespace nb = nanobind;

namespace ssc {

template <class Sample, int Dimensions>
using Array = nb::ndarray<Sample, nb::ndim<Dimensions>, nb::c_contig, nb::device::cpu>;

Path current_path();

inline void require(bool condition, const char* complaint) {
  if (!condition) throw std::invalid_argument(complaint);
}

template <class AnyArray>
int side(const AnyArray& array, int axis) {
  require(array.shape(axis) < (std::size_t{1} << 30), "an array is too long");
  return static_cast<int>(array.shape(axis));
}

inline const std::uint8_t* data_of(const nb::bytes& bytes) {
  return static_cast<const std::uint8_t*>(bytes.data());
}

inline nb::bytes to_bytes(const std::vector<std::uint8_t>& bytes) {
  return nb::bytes(bytes.empty() ? "" : static_cast<const void*>(bytes.data()), bytes.size());
}

// Runs a kernel with the GIL released.
template <class Kernel, class... Arguments>
auto run_released(Kernel kernel, Arguments&&... arguments) {
  nb::gil_scoped_release released;
  return kernel(std::forward<Arguments>(arguments)...);
}

}  // namespace ssc

// The version of a kernel for the path in use.
#ifdef SSC_X86_PATHS
#define SSC_KERNEL(name)                                                  \
  (ssc::current_path() == ssc::Path::avx512 ? &name<ssc::Path::avx512>    \
   : ssc::current_path() == ssc::Path::avx2 ? &name<ssc::Path::avx2>      \
                                            : &name<ssc::Path::portable>)
#else
#define SSC_KERNEL(name) (&name<ssc::Path::portable>)
#endif
