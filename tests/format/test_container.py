"""The container: cuts, damage, versions, limits and metadata."""

import io
import zlib

import numpy as np
import pytest
from PIL import Image

from ssimcodec import FormatError, ImageError, Metadata, TargetError, decode, encode, info, truncate

CODINGS = {
    "wavelet": {"size": 150},
    "classic": {"mode": "classic", "size": 150},
    "dct": {"mode": "dct", "quality": 30},
    "lossless": {"lossless": True},
}
METADATA = Metadata(
    icc_profile=b"profile" * 50,
    exif=b"II*\0\x08\0\0\0\0\0",
    xmp=b"<x:xmpmeta/>",
    dpi=(300.0, 72.5),
    gamma=0.45455,
    chromaticities=(0.3127, 0.329, 0.64, 0.33, 0.3, 0.6, 0.15, 0.06),
    srgb_intent=0,
)


def leb128(number):
    return bytes([number]) if number < 128 else bytes([number % 128 + 128]) + leb128(number >> 7)


def crc(data):
    return zlib.crc32(data).to_bytes(4, "little")


def handmade(width=3, height=2, version=1, method=1, flags=0, chunks=b"", payload=b"", claim=None):
    """A file written field by field; by default an empty classic one, which is mid-gray."""
    head = b"\x89SSC" + bytes([version, method, flags | 0x20 * bool(chunks)])
    head += leb128(width) + leb128(height) + leb128(len(payload))
    head += (leb128(claim or len(chunks)) if chunks else b"") + crc(payload)
    return head + crc(head) + (chunks + crc(chunks) if chunks else b"") + payload


@pytest.fixture(scope="module", params=CODINGS)
def small_file(request, snapshot):
    alpha = np.tri(9, 10, 3, np.uint8) * 255
    image = np.dstack([snapshot[20:29, 20:30], alpha])
    return encode(image, metadata=Metadata(gamma=0.5), **CODINGS[request.param])


def test_a_handmade_file_opens():
    np.testing.assert_array_equal(decode(handmade()), np.full((2, 3), 128, np.uint8), strict=True)


def test_every_prefix_is_refused_or_decodes_on_request(small_file):
    facts = info(small_file)
    payload_start = facts.size - facts.payload_size
    for length in range(len(small_file)):
        prefix = small_file[:length]
        with pytest.raises(FormatError, match="partial" if length else "empty"):
            decode(prefix)
        if length >= payload_start and facts.mode != "dct":
            assert decode(prefix, partial=True).shape == (9, 10, 4)
        else:
            with pytest.raises(FormatError):
                decode(prefix, partial=True)
        if length >= payload_start:
            assert info(prefix) == facts


@pytest.mark.parametrize("partial", [False, True])
def test_every_flipped_bit_is_refused(small_file, partial):
    for bit in range(8 * len(small_file)):
        damaged = bytearray(small_file)
        damaged[bit // 8] ^= 1 << bit % 8
        with pytest.raises(FormatError):
            decode(damaged, partial=partial)


def test_bytes_after_the_end_are_refused(small_file):
    with pytest.raises(FormatError, match="3 bytes follow"):
        decode(small_file + b"abc", partial=True)


@pytest.mark.parametrize("read", [decode, info])
def test_a_foreign_file_is_named_so(read):
    png = io.BytesIO()
    Image.new("L", (4, 4)).save(png, "PNG")
    for data in (png.getvalue(), b"", b"text"):
        with pytest.raises(FormatError, match="not an ssimcodec file"):
            read(data)


@pytest.mark.parametrize("read", [decode, info])
@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"version": 3}, "version 3, newer"),
        ({"version": 0}, "damaged"),
        ({"method": 7}, "newer"),
        ({"method": 31 << 3}, "newer"),
        ({"flags": 0x80}, "newer"),
        ({"method": 0}, "model does not belong"),
        ({"width": 0}, "0×2 pixels"),
        ({"height": 2**24 + 1}, "a side is"),
        ({"width": 2**60}, "too long"),
        ({"chunks": b"x", "claim": 1 << 30}, "over the limit"),
    ],
)
def test_a_sound_checksum_does_not_excuse_a_field(read, fields, words):
    with pytest.raises(FormatError, match=words):
        read(handmade(**fields))


def test_the_pixel_limit_guards_decoding_only():
    huge = handmade(60_000, 60_000)
    assert info(huge).width == 60_000
    with pytest.raises(FormatError, match=r"60000×60000.*max_pixels"):
        decode(huge)
    with pytest.raises(FormatError, match="over the limit"):
        decode(handmade(), max_pixels=5)
    assert decode(handmade(), max_pixels=6).size == 6


def test_metadata_comes_back_and_strip_drops_annotations(snapshot):
    options = {"mode": "classic", "tune": "psnr", "size": 900, "metadata": METADATA}
    assert info(encode(snapshot, **options)).metadata == METADATA
    stripped = info(encode(snapshot, strip=True, **options)).metadata
    assert (stripped.exif, stripped.xmp) == (None, None)
    assert stripped.icc_profile == METADATA.icc_profile


def test_an_unknown_chunk_is_skipped():
    data = handmade(chunks=b"\x63\x03abc" + b"\x07\x01\x02")
    assert info(data).metadata == Metadata(srgb_intent=2)
    assert decode(data).shape == (2, 3)


@pytest.mark.parametrize(
    "chunk", [b"\x07\x05\x02", b"\x05\x01\x00", b"\x01\x02zz", b"\x05\x08" + b"\xff" * 8, b"\x01"]
)
def test_a_malformed_chunk_is_refused(chunk):
    with pytest.raises(FormatError, match="chunk is malformed"):
        info(handmade(chunks=chunk))


def test_metadata_over_the_limit_is_refused_both_ways(snapshot):
    too_much = bytes((16 << 20) + 1)
    with pytest.raises(ImageError, match="16 MiB"):
        encode(snapshot, metadata=Metadata(xmp=too_much))
    bomb = zlib.compress(too_much)
    with pytest.raises(FormatError, match="16 MiB"):
        info(file := handmade(chunks=b"\x03" + leb128(len(bomb)) + bomb))
    with pytest.raises(TargetError, match="too small"):  # it has no need to inflate anything
        truncate(file, size=100)


@pytest.mark.parametrize("shape", [(1, 1), (300, 200, 3), (2, 20_000)])
def test_overhead_is_at_most_32_bytes(shape):
    image = np.random.default_rng(0).integers(0, 256, shape, dtype=np.uint8)
    data = encode(image, mode="classic", tune="psnr")
    assert len(data) - info(data).payload_size <= 32
