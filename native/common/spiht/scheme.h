// All that the two ends of an embedded stream must agree on.
#pragma once

#include <cstdint>
#include <vector>

#include "common/pyramid.h"
#include "common/spiht/spiht.h"

namespace ssc {

struct Scheme {
  Pyramid pyramid;
  int channels;
  const ProbabilityModel* model;  // raw bits without one
  // For each channel and band, the plane that holds its lowest bit; empty for plane 0 in all.
  std::vector<int> shifts;
  // For each level from 1, the log steps that the model sees; may be empty.
  std::vector<Plane<const std::uint8_t>> log_steps;
  // For each channel and band, its steps; empty if `log_steps` is.
  std::vector<Scaled> steps;

  // The bands of `values` that one of the pyramid's regions owns.
  Region region(Planes<std::int32_t> values, int bit_planes, const Rectangle& pixels) const;
};

}  // namespace ssc
