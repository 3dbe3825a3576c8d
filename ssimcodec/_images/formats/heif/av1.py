"""AV1's sequence header (section 5.5 of its specification), as far as the colour codes."""

from dataclasses import dataclass

from ssimcodec._images.formats.boxes import Bits

_SEQUENCE_HEADER = 1


@dataclass(frozen=True)
class Sequence:
    width: int
    height: int
    codes: tuple[int, int] | None  # primaries and transfer function


def sequence_in(units: bytes) -> Sequence | None:
    take = Bits(units)
    while take.position + 16 <= 8 * len(units):
        _, kind, extended, sized, _ = take(1), take(4), take(1), take(1), take(1)
        take(8 * extended)
        size = 0
        for shift in range(0, 56 * sized, 7):
            more, size = take(1), size | take(7) << shift
            if not more:
                break
        if kind == _SEQUENCE_HEADER:
            return _read_sequence(take)
        if not sized:
            break
        take.position += 8 * size
    return None


def _read_sequence(take: Bits) -> Sequence:
    profile, _still, reduced = take(3), take(1), take(1)
    if reduced:
        take(5)  # the level
    else:
        _skip_operating_points(take)
    width_bits, height_bits = take(4) + 1, take(4) + 1
    width, height = take(width_bits) + 1, take(height_bits) + 1
    if not reduced and take(1):  # frames have ids
        take(7)
    take(3)  # intra tools
    if not reduced:
        _skip_inter_tools(take)
    take(3)  # filters
    if take(1) and profile == 2:  # more than 8 bits
        take(1)
    take(profile != 1)  # monochrome
    return Sequence(width, height, (take(8), take(8)) if take(1) else None)


def _skip_operating_points(take: Bits) -> None:
    delay_bits = 0
    if take(1):  # timing
        take(64)
        if take(1):  # the ticks per picture, as a run of zeros and as many bits
            take(next((zeros for zeros in range(32) if take(1)), 0))
        if take(1):  # a decoder model
            delay_bits = take(5) + 1
            take(42)
    has_display_delay = take(1)
    for _ in range(take(5) + 1):
        take(12)
        take(take(5) > 7)  # high levels have a tier
        if delay_bits and take(1):
            take(2 * delay_bits + 1)
        if has_display_delay and take(1):
            take(4)


def _skip_inter_tools(take: Bits) -> None:
    take(4)
    has_order_hint = take(1)
    take(2 * has_order_hint)
    if (take(1) or take(1)) and not take(1):  # screen tools may be on, and motion is not chosen
        take(1)
    take(3 * has_order_hint)
