"""BMP and GIF files put together from their specifications."""

import struct

import numpy as np
import pytest
from PIL import Image

from ssimcodec import ImageError
from ssimcodec.images import load

from ..files import assert_same, counts, noise, opened, said

PALETTE = noise((16, 3))
BLACK_AND_WHITE = np.array([[0] * 3, [255] * 3], np.uint8)


def bmp(body, shape, bits, palette=(), method=0, masks=(), size=40):
    if size == 12:
        header = struct.pack("<IHHHH", size, shape[1], shape[0], 1, bits)
    else:
        header = struct.pack("<IiiHHI12xII", size, *shape[::-1], 1, bits, method, len(palette), 0)
    header = (header + struct.pack(f"<{len(masks)}I", *masks)).ljust(size, b"\0")
    header += b"".join(bytes(color[::-1]) + b"\0" * (size > 12) for color in palette)
    return b"BM" + struct.pack("<I4xI", 14 + len(header + body), 14 + len(header)) + header + body


def padded(rows):
    return b"".join(row.tobytes() + bytes(-row.nbytes % 4) for row in rows)


@pytest.mark.parametrize("size", [12, 40, 64, 108, 124])
@pytest.mark.parametrize("bits", [1, 2, 4, 8])
@pytest.mark.parametrize("palette", [PALETTE, BLACK_AND_WHITE], ids=["colours", "two grays"])
def test_palettes_of_any_length(size, bits, palette):
    palette = palette[: 2**bits]
    indices = noise((5, 11), top=len(palette) - 1)
    rows = np.packbits(np.unpackbits(indices[..., None], 2)[..., -bits:].reshape(5, -1), 1)
    data = bmp(padded(rows[::-1]), (5, 11), bits, palette, size=size)
    expected = palette[indices] if palette[0].any() else indices * np.uint8(255)
    assert_same(load(data).pixels, expected)


@pytest.mark.parametrize(("size", "method"), [(40, 6), (56, 3), (124, 3)])
@pytest.mark.parametrize(
    ("widths", "shifts"),
    [
        ((5, 6, 5), (11, 5, 0)),
        ((5, 5, 5, 1), (10, 5, 0, 15)),
        ((4, 4, 4, 4), (12, 8, 4, 0)),
        ((8, 8, 8, 8), (0, 24, 8, 16)),
        ((10, 10, 10, 2), (20, 10, 0, 30)),
    ],
)
def test_any_bit_masks(size, method, widths, shifts):
    tops, bits = 2 ** np.array(widths) - 1, sum(widths)
    fields = counts((3, 7, len(tops)), 16) & tops
    rows = (fields << shifts).sum(axis=2).astype(f"<u{bits // 8}")
    masks = [*tops << shifts, 0][:4]
    pixels = load(bmp(padded(rows), (-3, 7), bits, (), method, masks, size)).pixels
    peak = 255 if max(widths) <= 8 else 65535
    np.testing.assert_array_equal(pixels, np.rint(fields / tops * peak))


def test_a_spare_byte_is_no_alpha_and_gets_a_notice_if_it_varies():
    pixels = noise((3, 7, 4))
    picture = load(bmp(padded(pixels), (-3, 7), 32))
    assert_same(picture.pixels, pixels[..., 2::-1])
    assert "alpha" in said(picture)
    pixels[..., 3] = 0
    masks = 0xFF, 0xFF00, 0xFF0000, 0xFF000000
    assert_same(load(bmp(padded(pixels), (-3, 7), 32, (), 6, masks)).pixels, pixels[..., :3])


@pytest.mark.parametrize(
    ("bits", "runs"),
    [
        (8, "0105 0106 0105 0003 01020300 0000 0002 0201 0207 0001"),
        (4, "0356 0003 1230 0000 0002 0201 0277 0001"),
    ],
)
def test_runs_literals_and_jumps(bits, runs):
    data = bmp(bytes.fromhex(runs), (3, 6), bits, PALETTE, method=1 if bits == 8 else 2)
    assert_same(load(data).pixels, PALETTE[[[0, 0, 7, 7, 0, 0], [0] * 6, [5, 6, 5, 1, 2, 3]]])
    with pytest.raises(ImageError, match="cut short"):
        load(data[:-3])


def gif(indices, canvas, corner, palette, local, clear=None):
    """With codes of 8 bits, and too few of them to grow."""
    flags, table = 0x80 | len(palette).bit_length() - 2, palette.tobytes()
    codes = b"\x80" + indices.tobytes() + b"\x81"
    return b"".join(
        [
            struct.pack("<6sHHB2x", b"GIF89a", *canvas, 0x80 if local else flags),
            PALETTE[-2:].tobytes() if local else table,
            b"" if clear is None else b"!\xf9\4\1\0\0" + bytes([clear, 0]),
            struct.pack("<c4HB", b",", *corner, *indices.shape[::-1], flags * local),
            table * local + bytes([7, len(codes)]) + codes + b"\0;",
        ]
    )


@pytest.mark.parametrize("canvas", [(7, 5), (12, 9)])
@pytest.mark.parametrize("clear", [None, 2])
@pytest.mark.parametrize("local", [False, True])
@pytest.mark.parametrize("ramp", [False, True])
def test_a_frame_on_a_clear_canvas(canvas, clear, local, ramp):
    palette = np.arange(16, dtype=np.uint8).repeat(3).reshape(16, 3) if ramp else PALETTE
    indices, (left, top) = counts((5, 7), 4), (canvas[0] - 7 >> 1, canvas[1] - 5 >> 2)
    data = gif(indices, canvas, (left, top), palette, local, clear)
    expected = np.zeros((*canvas[::-1], 4))
    frame = np.dstack([palette[indices], np.full((5, 7), 255)]) * (indices != clear)[..., None]
    expected[top : top + 5, left : left + 7] = frame
    for source in data, opened(data):
        shown = np.asarray(Image.fromarray(load(source).pixels).convert("RGBA"))
        np.testing.assert_array_equal(shown * (shown[..., 3:] > 0), expected)
