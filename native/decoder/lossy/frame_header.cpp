#include "decoder/lossy/frame_header.h"

#include "common/step_grid.h"

namespace ssc {

std::optional<FrameHeader> read_frame_header(ByteReader& reader, const Pyramid& pyramid,
                                             int channels, int model) {
  constexpr int kStrengths = kFullStrength + 1, kWide = 128;
  FrameHeader frame{};
  StepSettings& steps = frame.steps;
  frame.base = static_cast<std::int16_t>(reader.little_endian(2));
  const int networks = reader.byte(), grid = reader.byte();
  const bool wide = model > 1 && networks & kWide;
  const int filter = networks - kWide * wide;
  frame.kind = wide ? Coefficients::lossy_wide : Coefficients::lossy;
  frame.filter = {filter / (kStrengths * kStrengths),
                  {filter / kStrengths % kStrengths, filter % kStrengths}};
  steps.block_level = (grid >> 5) + 1;
  steps.unit = grid & 31;
  steps.diagonal_offset = reader.signed_byte();
  if (reader.overrun()) return {};
  if (frame.base < kSmallestBase || frame.base > kLargestBase ||
      steps.block_level < kSmallestBlockLevel) {
    throw damaged("its quantiser settings are out of range");
  }
  if (frame.filter.index >= kFilters)
    throw damaged("it names a filter that its model does not have");

  const int levels = std::min(pyramid.levels, kTabledLevels);
  const auto groups = std::span(steps.groups).first(channels > 1 ? 2 : 1);
  for (BandScaling& group : groups) {
    for (int level = 0; level < levels; ++level) group.offsets[level] = reader.signed_byte();
  }
  if (channels > 1) steps.red_offset = reader.signed_byte();
  if (channels > 1 && model > 1) {
    frame.mix = {reader.signed_byte(), reader.signed_byte(), reader.signed_byte(),
                 reader.signed_byte()};
  }
  for (BandScaling& group : groups) {
    for (int level = 0; level < levels && steps.unit; level += 2) {
      const int pair = reader.byte();
      group.slopes[level] = pair & 15;
      group.slopes[level + 1] = pair >> 4;
    }
  }
  const Bytes coded_grid = reader.take_up_to(steps.unit ? reader.varint() : 0);
  if (reader.overrun()) return {};

  frame.grid = {1, low_size(pyramid.height, steps.block_level),
                low_size(pyramid.width, steps.block_level)};
  std::fill_n(frame.grid.data, frame.grid.area(), kNeutralGridLevel);
  if (steps.unit) {
    AdaptiveReader coder{{coded_grid.data(), coded_grid.size()}};
    code_step_grid(frame.grid[0], coder);
  }
  return frame;
}

}  // namespace ssc
