#include "encoder/screen/palette.h"

#include <cmath>
#include <vector>

namespace ssc::screen {

namespace {

constexpr int kColoursPerCheck = 4096;

// Entries by their green, so that a search can walk outwards and stop early.
class Palette {
 public:
  explicit Palette(const Colours& colours) : colours_(colours) {}

  void add(int index, float cost) {
    auto& shelf = shelves_[sample(colours_.pixels[index], 0)];
    if (shelf.size() < kShelfSize) shelf.push_back({colours_.pixels[index], cost, index});
  }

  // The entry within the colour's tolerance whose error + cost is least, and at most `least`. If
  // there is none, it is `best`.
  int nearest(int index, float least, int best) const {
    const Pixel colour = colours_.pixels[index];
    const ErrorWeights& weights = colours_.weights[index];
    const int green = sample(colour, 0), tolerance = colours_.tolerances[index];
    // The least error that a unit of green can make, since G = Y - 0.344 Cb - 0.714 Cr.
    const float per_green = colours_.channels == 1
                                ? weights[0]
                                : 1 / (1 / weights[0] + 0.12f / weights[1] + 0.52f / weights[2]);
    const auto search = [&](int level) {
      if (level < 0 || level > 255) return;
      for (const Entry& entry : shelves_[level]) {
        if (entry.cost > least || !within(colour, entry.pixel, tolerance)) continue;
        const float cost =
            entry.cost + weighted_error(colour, entry.pixel, weights, colours_.channels);
        if (cost <= least) least = cost, best = entry.index;
      }
    };
    search(green);
    for (int gap = 1; gap <= tolerance && per_green * static_cast<float>(gap * gap) < least;
         ++gap) {
      search(green - gap);
      search(green + gap);
    }
    return best;
  }

 private:
  static constexpr std::size_t kShelfSize = 48;  // bounds the time that one colour can take

  struct Entry {
    Pixel pixel;
    float cost;
    int index;
  };

  const Colours& colours_;
  std::vector<Entry> shelves_[256];
};

}  // namespace

void found_palette(const Colours& colours, const float* thresholds, const Job& job,
                   std::int32_t* entries) {
  Palette palette(colours);
  for (int index = 0; index < std::ssize(colours.pixels); ++index) {
    if (index % kColoursPerCheck == 0) job.check_cancelled();
    entries[index] = palette.nearest(index, thresholds[index], index);
    if (entries[index] == index) palette.add(index, 0);
  }
}

void assign_palette(const Colours& colours, const float* costs, const Job& job,
                    std::int32_t* entries) {
  Palette palette(colours);
  for (int index = 0; index < std::ssize(colours.pixels); ++index) {
    if (std::isfinite(costs[index])) palette.add(index, costs[index]);
  }
  for (int index = 0; index < std::ssize(colours.pixels); ++index) {
    if (index % kColoursPerCheck == 0) job.check_cancelled();
    // No choice may be worse than the entry that the colour has.
    const int present = entries[index];
    const float least =
        costs[present] + weighted_error(colours.pixels[index], colours.pixels[present],
                                        colours.weights[index], colours.channels);
    entries[index] = palette.nearest(index, least, present);
  }
}

}  // namespace ssc::screen
