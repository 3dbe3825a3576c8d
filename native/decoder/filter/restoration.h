// The restoration filter: a small integer CNN that corrects the synthesised planes.
#pragma once

#include <array>
#include <span>

#include "common/spiht/spiht.h"
#include "decoder/filter/kernels.h"
#include "decoder/job.h"
#include "decoder/lossy/steps.h"

namespace ssc {

constexpr int kFullStrength = 4;

struct FilterSettings {
  int index;                     // among the model's filters
  std::array<int, 2> strengths;  // on luma and chroma, in quarters
};

// The steps that a picture was really quantised with: a cut stream is coarser than its header says.
struct EffectiveStep {
  EffectiveStep(const StepMap& step_map, int base, Stop stop);

  const StepMap& map;
  int log_scale;  // takes the place of the base step
  bool cut;
};

// Filters the planes in place.
void restore(Planes<float> planes, const EffectiveStep& step, FilterSettings settings, int model,
             const Job& job);

// Fills `cells` with the network's input, for the rectangle of cells at (top, left).
void gather_inputs(Planes<const float> planes, const EffectiveStep& step, int top, int left,
                   Plane<Cell> cells);

}  // namespace ssc
