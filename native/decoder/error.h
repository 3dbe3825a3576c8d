// Why decoding ended early. The C interface turns it into a status, and Python into an exception.
#pragma once

#include <stdexcept>
#include <string>

#include "ssc.h"

namespace ssc {

struct Error : std::runtime_error {
  Error(ssc_status cause, const std::string& message) : runtime_error(message), status(cause) {}
  ssc_status status;
};

inline Error damaged(const std::string& detail) {
  return {SSC_DAMAGED, "the file is damaged: " + detail};
}

}  // namespace ssc
