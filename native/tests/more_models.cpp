// A table of weights with three models after the real ones, each made from the newest: a copy, one
// with two probability models exchanged, and one with other filters.
#define stored_weights real_weights
#define newest_model newest_real_model
#include "weights.cpp"  // the generated table
#undef stored_weights
#undef newest_model

namespace ssc {

enum AddedModel { kCopy = 1, kOtherProbabilities, kOtherFilters };

Bytes stored_weights(int model, std::string_view name) {
  const int added = model - newest_real_model();
  if (added < kCopy) return real_weights(model, name);
  if (added == kOtherProbabilities && name.starts_with("probability")) {
    name = name == "probability-lossy" ? "probability-reversible" : "probability-lossy";
  }
  if (added == kOtherFilters && name.starts_with("filter")) {
    name = name == "filter-psnr" ? "filter-colour" : "filter-psnr";
  }
  return real_weights(newest_real_model(), name);
}

int newest_model() { return newest_real_model() + kOtherFilters; }

}  // namespace ssc
