// The lossy payload: frame header, stream, dequantisation, synthesis and restoration.
#pragma once

#include "common/spiht/spiht.h"
#include "decoder/container/byte_reader.h"
#include "decoder/job.h"
#include "decoder/lossy/steps.h"
#include "decoder/models.h"
#include "decoder/pixels.h"

namespace ssc {

constexpr int kFractionBits = 3;  // of decoded values, for their reconstruction points

// Decodes any prefix of a payload. `pixels` has the reduced size.
void decode_lossy(Bytes payload, const Layout& layout, int model, const Job& job, void* pixels);

// Decodes any prefix of the stream into `values`, which must be zero.
Stop decode_values(Bytes stream, const StepMap& steps, int model, Coefficients kind, const Job& job,
                   Planes<std::int32_t> values);

// Dequantises and synthesises as many channels as `planes` has. The values carry `fraction_bits`.
// The planes may start at the very memory of the values.
void reconstruct(Planes<const std::int32_t> values, int fraction_bits, const StepMap& steps,
                 int base, const Job& job, Planes<float> planes);

}  // namespace ssc
