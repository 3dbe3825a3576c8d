"""JPEG XL's image header (ISO/IEC 18181-1, annex D), which imagecodecs does not show."""

import struct
from dataclasses import dataclass

from ssimcodec._images.color import BT709, SRGB_TRANSFER
from ssimcodec._images.formats.boxes import Bits
from ssimcodec._images.reading import ALPHA, PREMULTIPLIED_ALPHA, UNSPECIFIED, check_channels

BLACK, MOSAIC, SPOT_COLOR = "black ink", "raw mosaic", "spot colour"
# H.273's primaries -> JPEG XL's white point and primaries. The transfer functions share codes.
PRIMARIES = {BT709: (1, 1), 9: (1, 9), 11: (11, 11), 12: (1, 11)}
TRANSFERS = (1, 8, SRGB_TRANSFER, 16, 17, 18)

_SDR_NITS, _HDR_NITS = 255, {16: 10_000, 18: 1_000}  # libjxl's intensity targets; PQ's and HLG's
_TONE_MAPPING_BITS = 49
_CHANNEL_KINDS = {0: ALPHA, 1: "depth", 2: SPOT_COLOR, 3: "selection", 4: BLACK, 5: MOSAIC}
_RATIOS = ((1, 1), (12, 10), (4, 3), (3, 2), (16, 9), (5, 4), (2, 1))
_RGB, _GRAY, _XYB, _CUSTOM, _RELATIVE_INTENT = 0, 1, 2, 2, 1
# A number is two bits that choose one of four forms, each an offset and a count of further bits.
_Forms = tuple[tuple[int, int], ...]
_ENUM = (0, 0), (1, 0), (2, 4), (18, 6)
_SIDE = (1, 9), (1, 13), (1, 18), (1, 30)
_PREVIEW_SIDES = ((1, 6), (65, 8), (321, 10), (1345, 12)), ((16, 0), (32, 0), (1, 5), (33, 9))
_ANIMATION = (
    ((100, 0), (1000, 0), (1, 10), (1, 30)),
    ((1, 0), (1001, 0), (1, 8), (1, 10)),
    ((0, 0), (0, 3), (0, 16), (0, 32)),
)
_INTEGER_BITS = (8, 0), (10, 0), (12, 0), (1, 6)
_FLOAT_BITS = (32, 0), (16, 0), (24, 0), (1, 6)
_CHANNEL_COUNT = (0, 0), (1, 0), (2, 4), (1, 12)
_SUBSAMPLING = (0, 0), (3, 0), (4, 0), (1, 3)
_NAME_LENGTH = (0, 0), (0, 4), (16, 5), (48, 10)
_MOSAIC_CHANNEL = (1, 0), (0, 2), (3, 4), (19, 8)
_COORDINATE = (0, 19), (1 << 19, 19), (1 << 20, 20), (1 << 21, 21)


@dataclass
class Header:
    """The defaults are the format's. Offsets count bits from the start of the codestream."""

    width: int
    height: int
    pixel_aspect: float = 1
    animated: bool = False
    bits: int = 8
    floating: bool = False
    extras: tuple[str, ...] = ()
    xyb: bool = True
    gray: bool = False
    has_profile: bool = False
    codes: tuple[int, int] | None = (BT709, SRGB_TRANSFER)  # None if H.273 has none that fit
    has_tone_mapping: bool = False  # other than what the transfer function implies
    bits_offset: int = 0
    color_offsets: tuple[int, int] = (0, 0)


def read_header(stream: bytes) -> Header:
    take = Bits(stream, "little")
    take(16)
    header = Header(*_size(take))
    if take(1):
        return header
    if has_extra_fields := take(1):
        take(3)  # the orientation
        if take(1):
            width, height = _size(take)
            header.pixel_aspect = width * header.height / (height * header.width)
        if take(1):
            forms = _PREVIEW_SIDES[take(1)]
            _number(take, forms)
            if not take(3):
                _number(take, forms)
        header.animated = bool(take(1))
        if header.animated:
            for rate in _ANIMATION:
                _number(take, rate)
            take(1)
    header.bits_offset = take.position + 1
    header.floating, header.bits = _depth(take)
    take(1)  # whether 16-bit buffers suffice
    count = _number(take, _CHANNEL_COUNT)
    check_channels(count + 1)
    header.extras = tuple(_extra_channel(take) for _ in range(count))
    header.xyb = bool(take(1))
    start = take.position
    if not take(1):
        _read_color(take, header)
    header.color_offsets = start, take.position
    if has_extra_fields and not take(1):
        usual = _usual_tone_mapping(header.codes[1] if header.codes else SRGB_TRANSFER)
        header.has_tone_mapping = take(_TONE_MAPPING_BITS) != usual
    return header


def with_codes(stream: bytes, primaries: int, transfer: int) -> bytes:
    """imagecodecs' lossless codestream with another colour space. It calls all 16 bits linear."""
    header = read_header(stream)
    white, gamut = PRIMARIES[primaries]
    fields = [(0, 2), *_enum(_GRAY if header.gray else _RGB), *_enum(white)]
    fields += [*([] if header.gray else _enum(gamut)), (0, 1), *_enum(transfer)]
    fields += _enum(_RELATIVE_INTENT)
    take, (start, end) = Bits(stream, "little"), header.color_offsets
    if transfer in _HDR_NITS:
        # Setting the flag for extra fields adds six bits after it, and the tone mapping here.
        flag = header.bits_offset - 2
        head = [(take(flag), flag), (take(1) | 1, 7), (take(start - flag - 1), start - flag - 1)]
        fields += [(0, 1), (_usual_tone_mapping(transfer), _TONE_MAPPING_BITS)]
    else:
        head = [(take(start), start)]
    value = length = 0
    for number, bits in [*head, *fields, (0, 2), (1, 1)]:  # no extensions; the default transforms
        value, length = value | number << length, length + bits
    # The frames begin at the next whole byte.
    return value.to_bytes(-(-length // 8), "little") + stream[-(-(end + 3) // 8) :]


def with_12_bits(stream: bytes, header: Header) -> bytes:
    """An 8- or 10-bit XYB codestream that asks for finer output. Its coding is the same."""
    size = header.bits_offset // 8 + 2
    value = int.from_bytes(stream[:size], "little") & ~(3 << header.bits_offset)
    return (value | 2 << header.bits_offset).to_bytes(size, "little") + stream[size:]


def _usual_tone_mapping(transfer: int) -> int:
    """The intensity target as a 16-bit float, and then only zeros."""
    return int.from_bytes(struct.pack(">e", _HDR_NITS.get(transfer, _SDR_NITS)))


def _number(take: Bits, forms: _Forms) -> int:
    offset, bits = forms[take(2)]
    return offset + take(bits)


def _enum(value: int) -> list[tuple[int, int]]:
    form = max(index for index, (offset, _) in enumerate(_ENUM) if offset <= value)
    return [(form, 2), (value - _ENUM[form][0], _ENUM[form][1])]


def _size(take: Bits) -> tuple[int, int]:
    small = take(1)
    height = 8 * (take(5) + 1) if small else _number(take, _SIDE)
    if ratio := take(3):
        across, down = _RATIOS[ratio - 1]
        return height * across // down, height
    return 8 * (take(5) + 1) if small else _number(take, _SIDE), height


def _depth(take: Bits) -> tuple[bool, int]:
    floating = bool(take(1))
    bits = _number(take, _FLOAT_BITS if floating else _INTEGER_BITS)
    take(4 * floating)
    return floating, bits


def _extra_channel(take: Bits) -> str:
    if take(1):
        return ALPHA
    kind = _CHANNEL_KINDS.get(_number(take, _ENUM), UNSPECIFIED)
    _depth(take)
    _number(take, _SUBSAMPLING)
    take(8 * _number(take, _NAME_LENGTH))
    if kind == ALPHA and take(1):
        return PREMULTIPLIED_ALPHA
    if kind == MOSAIC:
        _number(take, _MOSAIC_CHANNEL)
    take(64 * (kind == SPOT_COLOR))
    return kind


def _read_color(take: Bits, header: Header) -> None:
    header.has_profile, space, header.codes = bool(take(1)), _number(take, _ENUM), None
    header.gray = space == _GRAY
    if header.has_profile:
        return
    if space != _XYB:
        white = _chromaticity(take, 1)
        gamut = PRIMARIES[BT709][1] if header.gray else _chromaticity(take, 3)
        has_gamma = take(1)
        transfer = take(24) if has_gamma else _number(take, _ENUM)
        primaries = next((code for code, pair in PRIMARIES.items() if pair == (white, gamut)), None)
        if primaries and not has_gamma and transfer in TRANSFERS:
            header.codes = primaries, transfer
    _number(take, _ENUM)  # the rendering intent


def _chromaticity(take: Bits, points: int) -> int:
    code = _number(take, _ENUM)
    for _ in range(2 * points * (code == _CUSTOM)):
        _number(take, _COORDINATE)
    return code
