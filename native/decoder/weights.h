// Where the trained weights come from. The build defines these from the files in models/.
#pragma once

#include <string_view>

#include "decoder/container/byte_reader.h"

namespace ssc {

// The contents of models/<model>/<name>.bin, aligned to 64 bytes; empty if there is no such file.
Bytes stored_weights(int model, std::string_view name);

// Models are numbered from 1 to this.
int newest_model();

}  // namespace ssc
