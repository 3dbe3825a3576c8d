#include "decoder/screen/context/escape.h"

namespace ssc::screen {

namespace {

constexpr int kFirstBitWeight = 3500, kFirstGuessWeight = 7000;

// Classes of a prediction less the value at which a bit becomes one, by that gap + 255.
constexpr auto kGapClasses = [] {
  std::array<std::uint8_t, 511> classes{};
  for (int gap = -255; gap <= 255; ++gap) {
    classes[gap + 255] =
        static_cast<std::uint8_t>(gap < 0 ? 16 + half_octaves(-gap - 1) : half_octaves(gap));
  }
  return classes;
}();

// Red and blue are predicted as their excess over the samples before them.
int base_of(Pixel pixel, int channel) {
  return channel == 0 ? 0 : (sample(pixel, 0) + sample(pixel, channel - 1)) >> 1;
}

int excess_of(Pixel pixel, int channel) { return sample(pixel, channel) - base_of(pixel, channel); }

int tint_distance(Pixel a, Pixel b) {
  const int green = sample(a, 0) - sample(b, 0);
  return std::abs(sample(a, 1) - sample(b, 1) - green) +
         std::abs(sample(a, 2) - sample(b, 2) - green);
}

}  // namespace

Escape::Escape(int channels, int table_bits)
    : channels_(channels), hashed_(table_bits), by_green_and_west_(table_bits, kNoPixel) {
  for (auto& by_channel : bit_weights_) {
    for (auto& weights : by_channel) weights.fill(kFirstBitWeight);
  }
  for (auto& weights : source_weights_) weights.fill(kFirstGuessWeight);
  for (Pixel green = 0; green < 256; ++green) by_green_[green] = green * 0x010101;
}

Pixel Escape::predict_guess(const Evidence& evidence, const Candidates& refused, Pixel green) {
  const Neighbours& near = evidence.near;
  west_slot_ = &by_green_and_west_[hash(hash(0, green), near.w)];
  const bool after_west = *west_slot_ != kNoPixel && Pixel(sample(*west_slot_, 0)) == green;
  const Pixel guess = after_west ? *west_slot_ : by_green_[green];
  for (int rank = 0; rank < refused.size(); ++rank) {
    if (refused[rank] == guess) return kNoPixel;
  }
  const int source = after_west ? 1 + (guess == by_green_[green]) : 0;
  const int tint =
      half_octaves(std::min(tint_distance(guess, near.w), tint_distance(guess, near.n)));
  guess_.counters[0] = &guess_by_record_[source][wrong_guesses_ & 255];
  guess_.counters[1] = &guess_by_tint_[source][tint][length(tint_distance(near.w, near.n), 7)];
  guess_.counters[2] = &hashed_[hash(hash(0, 3 + source), guess)][0];
  guess_.mix(source_weights_[source], tint_weights_[tint]);
  return guess;
}

void Escape::update_guess(bool right) {
  guess_.update(right);
  wrong_guesses_ = 2 * wrong_guesses_ + !right;
}

Pixel Escape::remember(Pixel colour) {
  if (channels_ > 1) by_green_[sample(colour, 0)] = *west_slot_ = colour;
  return colour;
}

void Escape::aim(int half) {
  for (int i = 0; i < kHashes; ++i) __builtin_prefetch(trees_[i] = &hashed_[hash(keys_[i], half)]);
}

void Escape::start_sample(const Evidence& evidence, int channel, Pixel earlier) {
  const Neighbours& near = evidence.near;
  channel_ = channel;
  int coarse = sample(near.w, 2) >> 3;
  if (channel == 0) {
    coarse = (sample(near.w, 0) >> 5) + 8 * (sample(near.n, 0) >> 5) +
             64 * (sample(near.nw, 0) >> 6) + 256 * (sample(near.ne, 0) >> 6);
  }
  keys_[0] = hash(hash(0, channel), earlier);
  keys_[1] = hash(keys_[0], 1 << 24 | near.w);
  keys_[2] = hash(keys_[0], 2 << 24 | near.n);
  keys_[3] = hash(keys_[0], 3 << 24 | coarse);
  aim(0);

  const Match& match = evidence.matches.best;
  const auto excess = [&](Pixel pixel) { return excess_of(pixel, channel); };
  const int w = excess(near.w), n = excess(near.n), nw = excess(near.nw), ne = excess(near.ne);
  const int ww = excess(near.ww), nn = excess(near.nn);
  const int drift =
      w - excess(near.at(0, -1 - match.offset)) + n - excess(near.at(1, -match.offset));
  // How wrong two of the predictions were for the sample before.
  const int error = channel ? sample(earlier, channel - 1) - predictions_[1] : 0;
  const int match_error = channel ? sample(earlier, channel - 1) - predictions_[2] : 0;

  predictions_[0] = w + n - nw;
  contexts_[0] = length(std::abs(w - nw) + std::abs(n - nw) + std::abs(n - ne), 7);
  predictions_[1] = (6 * (w + n) - 3 * nw + 2 * ne - ww - nn + 4) * 57 >> 9;
  contexts_[1] = length(channel ? std::abs(error)
                                : std::abs(w - nw - ww + excess(near.at(1, -2))) +
                                      std::abs(n - nw - nn + excess(near.at(2, -1))),
                        7);
  predictions_[2] = excess(match.colour) + (drift >> 1);
  contexts_[2] = length(channel ? std::abs(match_error) : match.mismatch >> 5, 7);
  if (channel == 0) {
    predictions_[3] = n + ne - excess(near.at(2, 1));
    contexts_[3] = length(std::abs(w - nw - n + nn), 7);
  } else {
    // An antialiased edge blends two colours, and green tells in what proportion.
    Pixel dark = near.w, light = near.w;
    for (const Pixel pixel : {near.n, near.nw, near.ne, near.ww, near.nn}) {
      if (sample(pixel, 0) < sample(dark, 0)) dark = pixel;
      if (sample(pixel, 0) > sample(light, 0)) light = pixel;
    }
    const int span = sample(light, 0) - sample(dark, 0),
              rise = sample(earlier, 0) - sample(dark, 0);
    predictions_[3] = excess(dark) + (span ? (excess(light) - excess(dark)) * rise / span : 0);
    contexts_[3] = length(4 * std::abs(rise) / (span + 1), 3) + 4 * (span > 24);
  }
  for (int& prediction : predictions_)
    prediction = std::clamp(prediction + base_of(earlier, channel), 0, 255);
  // The high half is likely to be the smooth prediction's.
  for (const std::uint32_t key : keys_) hashed_.prefetch(hash(key, 16 + (predictions_[1] >> 4)));
}

std::uint32_t Escape::predict_bit(int known, int bit) {
  if (bit == 3) aim(16 + (known >> 4));
  const int threshold = known + (1 << bit);
  for (int i = 0; i < kPredictors; ++i) {
    bit_.counters[i] =
        &by_gap_[i][channel_][contexts_[i]][bit][kGapClasses[predictions_[i] - threshold + 255]];
  }
  const int node = bit < 4 ? threshold & 15 : threshold >> 4;
  for (int i = 0; i < kHashes; ++i) bit_.counters[kPredictors + i] = &(*trees_[i])[node];
  return bit_.mix(bit_weights_[channel_][bit], activity_weights_[channel_][contexts_[0]]);
}

}  // namespace ssc::screen
