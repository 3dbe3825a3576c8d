// Planes that own their samples.
#pragma once

#include <cstdlib>
#include <memory>

#include "common/plane.h"

namespace ssc {

enum class Fill { none, zeros };

// Memory for std::free. Throws std::bad_alloc, also if the size does not fit a size_t.
void* allocate_planes(int channels, int height, int width, std::size_t sample_size, Fill fill);

template <class Sample>
class Image : public Planes<Sample> {
 public:
  Image() = default;
  Image(int count, int rows, int columns, Fill fill = Fill::none)
      : Planes<Sample>{static_cast<Sample*>(
                           allocate_planes(count, rows, columns, sizeof(Sample), fill)),
                       count, rows, columns},
        memory_(this->data) {}

 private:
  struct Free {
    void operator()(void* memory) const { std::free(memory); }
  };
  std::unique_ptr<void, Free> memory_;
};

}  // namespace ssc
