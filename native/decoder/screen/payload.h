// The screen payload: a preview, the mask and layer of any photographs, and the regions' streams.
#pragma once

#include "decoder/reversible.h"
#include "decoder/screen/photo_layer.h"

namespace ssc::screen {

// Decodes any prefix of a payload. `pixels` has the reduced size.
void decode(Bytes payload, const Layout& layout, Origin origin, Photos photos, int model,
            const Job& job, void* pixels);

}  // namespace ssc::screen
