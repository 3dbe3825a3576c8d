// What all bindings share: array types and argument checks.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <cstdint>
#include <span>
#include <stdexcept>
#include <vector>

#include "common/path.h"

namespace nb = nanobind;

namespace ssc {

template <class Sample, int Dimensions>
using Array = nb::ndarray<Sample, nb::ndim<Dimensions>, nb::c_contig, nb::device::cpu>;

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

inline std::span<const std::uint8_t> span_of(const nb::bytes& bytes) {
  return {data_of(bytes), bytes.size()};
}

inline nb::bytes to_bytes(std::span<const std::uint8_t> bytes) {
  return nb::bytes(bytes.empty() ? "" : static_cast<const void*>(bytes.data()), bytes.size());
}

// Runs a kernel with the GIL released.
template <class Kernel, class... Arguments>
auto run_released(Kernel kernel, Arguments&&... arguments) {
  nb::gil_scoped_release released;
  return kernel(std::forward<Arguments>(arguments)...);
}

}  // namespace ssc
