// The trained networks, by the number of the model that a file names.
#pragma once

#include <string_view>
#include <vector>

#include "common/spiht/spiht.h"
#include "decoder/container/byte_reader.h"
#include "decoder/filter/kernels.h"

namespace ssc {

// A restoration filter's number in a frame header is its place here.
constexpr std::string_view kFilterNames[] = {"gray", "colour", "psnr", "gray-deep", "colour-deep"};
constexpr int kFilters = std::size(kFilterNames);

enum class Coefficients { lossy, lossy_wide, reversible, reversible_wide };
constexpr std::string_view kProbabilityNames[] = {"lossy", "lossy-wide", "reversible",
                                                  "reversible-wide"};

bool has_model(int model);
const ProbabilityModel& probability_model(int model, Coefficients kind);
std::vector<Layer> filter_layers(int model, int filter);

// The layers in a file of filter weights; they point into it.
std::vector<Layer> read_layers(Bytes weights);

}  // namespace ssc
