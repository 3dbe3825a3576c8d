#include "decoder/models.h"

#include "decoder/weights.h"

namespace ssc {

namespace {

Bytes weights_of(int model, const std::string& name) {
  const Bytes weights = stored_weights(model, name);
  if (weights.empty()) {
    throw Error(SSC_NEWER_FORMAT, "model " + std::to_string(model) + " has no weights " + name);
  }
  return weights;
}

template <class Number>
const Number* take_array(ByteReader& reader, int count) {
  return reinterpret_cast<const Number*>(reader.take(count * sizeof(Number)).data());
}

}  // namespace

bool has_model(int model) { return model >= 1 && model <= newest_model(); }

const ProbabilityModel& probability_model(int model, Coefficients kind) {
  const std::string name = "probability-" + std::string(kProbabilityNames[static_cast<int>(kind)]);
  return *reinterpret_cast<const ProbabilityModel*>(weights_of(model, name).data());
}

std::vector<Layer> filter_layers(int model, int filter) {
  return read_layers(weights_of(model, "filter-" + std::string(kFilterNames[filter])));
}

std::vector<Layer> read_layers(Bytes weights) {
  ByteReader reader(weights);
  std::vector<Layer> layers(reader.little_endian(4));
  for (Layer& layer : layers) {
    const bool last = &layer == &layers.back();
    layer.kind = last                        ? LayerKind::last
                 : &layer == &layers.front() ? LayerKind::first
                                             : LayerKind::hidden;
    const int outputs = last ? kCellChannels : kHiddenChannels;
    const int taps = layer.tap_count = static_cast<int>(reader.little_endian(4));
    layer.taps = take_array<std::int8_t>(reader, 2 * (taps + taps % 2));
    layer.weights = take_array<std::uint32_t>(reader, taps * kCellGroups * outputs);
    layer.bias = take_array<std::int32_t>(reader, outputs);
    layer.shift = take_array<std::int32_t>(reader, outputs);
  }
  return layers;
}

}  // namespace ssc
