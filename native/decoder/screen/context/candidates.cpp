#include "decoder/screen/context/candidates.h"

namespace ssc::screen {

namespace {

constexpr int kFirstWeight = 2750;
constexpr int kUsefulMismatch = 2048;  // a rival match must be closer to be offered

int count_class(int count) {
  return count < 4 ? count : count < 6 ? 4 : count < 12 ? 5 : count < 40 ? 6 : 7;
}

Pixel gradient_of(const Neighbours& near) {
  Pixel gradient = 0;
  for (int channel = 0; channel < 3; ++channel) {
    const int value = sample(near.w, channel) + sample(near.n, channel) - sample(near.nw, channel);
    gradient |= std::clamp(value, 0, 255) << 8 * channel;
  }
  return gradient;
}

// Which neighbours have this colour.
int pattern_of(const Neighbours& near, Pixel colour) {
  int pattern = 2 * (near.w == near.nw) + (near.n == near.nw);
  for (const Pixel pixel : {near.w, near.n, near.nw, near.ne, near.ww, near.nn, near.at(1, -2),
                            near.at(1, 2), near.at(2, 1)}) {
    pattern = 2 * pattern + (pixel == colour);
  }
  return pattern;
}

}  // namespace

Candidates::Candidates(int table_bits) : by_shape_(table_bits) {
  for (auto& by_turn : order_weights_) {
    for (auto& by_supporter : by_turn) {
      for (auto& weights : by_supporter) weights.fill(kFirstWeight);
    }
  }
}

void Candidates::offer(Pixel colour) {
  if (size_ == kMost || colour == evidence_->excluded) return;
  for (int rank = 0; rank < size_; ++rank) {
    if (colours_[rank] == colour) return;
  }
  colours_[size_++] = colour;
}

void Candidates::gather(const Evidence& evidence) {
  const auto& [near, history, matches, excluded] = evidence;
  evidence_ = &evidence;
  size_ = predicted_ = 0;
  const auto offer_followers = [&](int place) {
    for (int order = 0; order < kOrders; ++order) {
      if (evidence.history[order].count(place)) offer(evidence.history[order].colour(place));
    }
  };
  agreement_ = matches.agreement();
  if (agreement_ == 3 || history.best_order() == 0) offer(matches.best.colour);
  offer_followers(0);
  offer(matches.best.colour);
  offer_followers(1);
  offer(near.w);
  offer(near.n);
  if (matches.rival.mismatch < kUsefulMismatch) offer(matches.rival.colour);
  offer_followers(2);

  for (int order = 0; order < kOrders; ++order) {
    const Followers& followers = history[order];
    rival_counts_[order] = 0;
    for (int place = 0; place < Followers::kSize; ++place) {
      if (followers.colour(place) != excluded) rival_counts_[order] += followers.count(place);
    }
  }
  gradient_ = gradient_of(near);
  activity_ =
      length(distance(near.w, near.nw) + distance(near.n, near.nw) + distance(near.n, near.ne), 11);
  shape_ = 0;
  for (const Pixel pixel :
       {near.w, near.n, near.nw, near.ne, near.ww, near.nn, near.at(1, -2), near.at(1, 2),
        near.at(2, -1), near.at(2, 1), near.at(0, -3), near.at(3, 0)}) {
    shape_ = 4 * shape_ + (sample(pixel, 0) >> 6);
  }
}

void Candidates::predict(int rank) {
  const auto& [near, history, matches, excluded] = *evidence_;
  const Pixel colour = colours_[rank];
  const int turn = std::min(rank + (excluded != kNoPixel), kTurns - 1);
  Counter** counter = mixtures_[rank].counters;
  const int look =
      (sample(colour, 0) >> 5) + 8 * (colour == near.w) + 16 * (colour == near.n) + 32 * (turn > 0);
  Counter& by_shape = by_shape_[hash(hash(0, shape_), look)];
  __builtin_prefetch(&by_shape);

  int supporter = kOrders;
  for (int order = 0; order < kOrders; ++order) {
    const Followers& followers = history[order];
    const int place = followers.find(colour);
    const int count = place < Followers::kSize ? followers.count(place) : 0;
    rival_counts_[order] -= count;
    if (count) supporter = std::min(supporter, order);
    *counter++ = &by_counts_[order][turn][count_class(count)][count_class(rival_counts_[order])]
                            [place == 0][followers.count(2) > 0];
  }
  const int role = colour == matches.best.colour ? 1 : colour == matches.rival.colour ? 2 : 0;
  const int best = length(matches.best.mismatch, 15), rival = length(matches.rival.mismatch, 15);
  *counter++ = &by_mismatch_[turn][role][best][rival][agreement_];
  *counter++ = &by_pattern_[turn][pattern_of(near, colour)];
  *counter++ = &by_gradient_[turn][role][half_octaves(distance(colour, gradient_))][activity_];
  *counter = &by_shape;
  mixtures_[rank].mix(order_weights_[turn][supporter][history.best_order()],
                      match_weights_[turn][role][best]);
}

void Candidates::update(int rank) {
  for (int asked = 0; asked <= std::min(rank, size_ - 1); ++asked) {
    mixtures_[asked].update(asked == rank);
  }
}

}  // namespace ssc::screen
