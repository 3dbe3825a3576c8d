"""The fuzzer's ordinary image files and metadata, and all that is done with them after reading."""

import io
import struct
from dataclasses import replace
from random import Random

import numpy as np
import tifffile
from fuzz_inputs import mutate_bytes
from PIL import ExifTags, Image, ImageCms

from ssimcodec import ImageError, Metadata, _images

MAX_PIXELS = 1 << 16
_XMP = b'<d exif:GPSLatitude="1" tiff:Orientation="6"><p:City>a</p:City><xmp:Thumbnails/></d>'
_DESCRIPTIONS = ("ImageJ=1\nimages=2\nunit=um", '<OME PhysicalSizeX="2" PhysicalSizeXUnit="nm">')
_SHOWN = {"cicp": (9, 16, 0, 1)}, {"gamma": 1.0, "chromaticities": (0.3, 0.3, 0.6, 0.3) * 2}
_EDGE_WORDS = (0, 1, 8, 255, 256, 2**15, 2**16 - 1, 2**31 - 1, 2**31, 2**32 - 1)


def valid_images() -> list[bytes]:
    """Each format that we write, and variants that we only read."""
    deep = np.random.default_rng(0).integers(0, 65536, (11, 19, 4), np.uint16)
    rgb = (deep[..., :3] >> 8).astype(np.uint8)
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    profile = profile[:24] + bytes(12) + profile[36:]  # without its date
    blocks = Metadata(None, _exif(), _XMP, (72, 96), iptc=b"\x1c\2\x5a\0\1a\x1c\2\5\x80\1\1b")
    pictures = [_images.Picture(deep, replace(blocks, **fields)) for fields in _SHOWN]
    pictures.append(_images.Picture(rgb, replace(blocks, icc_profile=profile)))
    formats = {row.name: extension for extension, row in _images.FORMATS.items()}.values()
    files = [_images.to_bytes(picture, format)[0] for picture in pictures for format in formats]

    image = Image.fromarray(rgb)
    for mode, format, options in (
        ("RGB", "JPEG", {"progressive": True, "restart_marker_blocks": 1}),
        ("RGB", "WEBP", {"save_all": True, "append_images": [image.rotate(9)]}),
        *((mode, "BMP", {}) for mode in ("1", "P", "RGBA")),
    ):
        image.convert(mode).save(stream := io.BytesIO(), format, **options)
        files.append(stream.getvalue())
    for big, description in enumerate(_DESCRIPTIONS):
        options = {"description": description, "resolution": (4, 4), "metadata": None}
        tifffile.imwrite(stream := io.BytesIO(), deep[:2, :, :2], bigtiff=bool(big), **options)
        files.append(stream.getvalue())
    masks = struct.pack("<4I", 0xF00, 0xF0, 0xF, 0xF000)
    for bits, method in (16, 6), (8, 1), (4, 2):
        header = struct.pack("<IIiiHHI12xII", 70, 40, 5, 2, 1, bits, method, 4, 0)
        files.append(b"BM" + bytes(8) + header + masks + b"\2\1\0\3\1\2\3\0\0\2\0\1\0\1" * 2)
    return files


def mutated_image(random: Random, originals: list[bytes]) -> bytes:
    data = random.choice(originals)
    for _ in range(random.choice((1, 1, 2, 4))):
        data = _mutated(random, data, random.choice(originals))
    return data


def check_image(random: Random, data: bytes) -> bool:
    """Read a file, then turn, shrink, strip and write what it held; say whether it was read."""
    _images.is_lossy_file(data)
    try:
        picture = _images.load(data, max_pixels=MAX_PIXELS)
    except ImageError:
        return False
    # Checksums and decoders stop most damage before it reaches the blocks' own parsers.
    field = random.choice(("exif", "exif", "xmp", "iptc", "icc_profile"))
    block = _exif() if field == "exif" else getattr(picture.metadata, field) or b""
    damaged = replace(picture.metadata, **{field: _mutated(random, block, data) or None})
    picture = _images.load(replace(picture, metadata=damaged))
    _images.find_data_range(picture)
    _images.without_location(picture.metadata)
    picture = _images.fit_inside(picture, random.choice((None, 1, 7)), 99)
    _images.fit_to_format(picture, random.choice(("jpeg", "webp", "avif")))
    written = _images.to_bytes(picture, random.choice(("tiff", "jpeg")))[0]
    if _images.load(written).pixels.shape[:2] != picture.pixels.shape[:2]:
        raise AssertionError("the written file has another size")
    return True


def _exif() -> bytes:
    tags, tag = Image.Exif(), ExifTags.Base
    tags.update({tag.Orientation: 6, tag.XResolution: 72, tag.YResolution: 9, tag.Artist: "Ann A"})
    tags[ExifTags.IFD.Exif] = {tag.ColorSpace: 2, tag.ExifImageWidth: 19, tag.MakerNote: b"a note"}
    tags[ExifTags.IFD.GPSInfo] = {ExifTags.GPS.GPSLatitude: (1, 2, 3)}
    return tags.tobytes()[6:]


def _mutated(random: Random, data: bytes, other: bytes) -> bytes:
    if random.random() < 0.3:
        return mutate_bytes(random, data, other)
    # These formats are full of offsets, so most changes keep the length.
    size, order = random.choice((1, 1, 2, 4)), random.choice(("little", "big"))
    word = random.choice((*_EDGE_WORDS, *[random.getrandbits(8)] * 5)) % 256**size
    at = random.randint(0, min(len(data), random.choice((80, 400, len(data)))))
    return data[:at] + word.to_bytes(size, order) + data[at + size :]
