"""Small files made by other libraries, or by hand from their specifications."""

import io
import struct

import imagecodecs
import numpy as np
import png
import tifffile
from PIL import Image, ImageCms

from ssimcodec.images import save

PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
XMP = b'<x:xmpmeta xmlns:x="adobe:ns:meta/"></x:xmpmeta>'
IPTC = b"\x1c\x02\x74\0\x07(c) Ann"  # dataset 2:116, the copyright notice


def noise(shape, dtype=np.uint8, top=None):
    top = np.iinfo(dtype).max if top is None else top
    return np.random.default_rng(1).integers(0, top, shape, dtype, endpoint=True)


def counts(shape, bits):
    return noise(shape, np.uint8 if bits <= 8 else np.uint16, 2**bits - 1)


def stretched(samples, maxval):
    dtype = np.uint8 if maxval < 256 else np.uint16
    return np.floor(samples / maxval * np.iinfo(dtype).max + 0.5).astype(dtype)


def assert_same(pixels, expected):
    np.testing.assert_array_equal(pixels, expected, strict=True)


def said(picture):
    return " ".join(picture.notices)


def saved(image, format):
    """The file's bytes, and the notices in one string."""
    stream = io.BytesIO()
    notices = save(image, stream, format=format)
    return stream.getvalue(), " ".join(notices)


def opened(data):
    return Image.open(io.BytesIO(data))


def exif_with(orientation):
    exif = Image.Exif()
    exif.update({0x0112: orientation, 0x010F: "Pinhole"})
    return exif.tobytes()


def by_pillow(image, format, **options):
    stream = io.BytesIO()
    image = image if isinstance(image, Image.Image) else Image.fromarray(image)
    image.save(stream, format, **options)
    return stream.getvalue()


def by_pypng(samples, **options):
    stream = io.BytesIO()
    height, width = samples.shape[:2]
    png.Writer(width, height, **options).write(stream, samples.reshape(height, -1).tolist())
    return stream.getvalue()


def by_tifffile(samples, **options):
    stream = io.BytesIO()
    tifffile.imwrite(stream, samples, **options)
    return stream.getvalue()


def png_with(samples, *chunks):
    channels = np.atleast_3d(samples).shape[2]
    layout = {"greyscale": channels < 3, "alpha": channels % 2 == 0}
    bare = by_pypng(samples, bitdepth=8 * samples.itemsize, **layout)
    header, *rest = png.Reader(bytes=bare).chunks()
    stream = io.BytesIO()
    png.write_chunks(stream, [header, *chunks, *rest])
    return stream.getvalue()


def jpeg_with(data, marker, body):
    return data[:2] + struct.pack(">BBH", 0xFF, marker, len(body) + 2) + body + data[2:]


def box(kind, *parts):
    body = b"".join(parts)
    return struct.pack(">I4s", len(body) + 8, kind) + body


def profile_with(gamma, red=(0.64, 0.33)):
    primaries = (*red, 1, 0.3, 0.6, 1, 0.15, 0.06, 1)
    white = (0.3127, 0.329, 1)
    return bytes(imagecodecs.cms_profile("rgb", whitepoint=white, primaries=primaries, gamma=gamma))


def camera_exif(order="<", orientation=1, thumbnail=b"\xff\xd8\xff\xdb tiny"):
    """With Adobe RGB, UTF-8 text, a maker's note, GPS and a thumbnail."""

    def numbers(layout, *values):
        return struct.pack(order + layout, *values)

    def directory(start, entries, following=0):
        table, heap = numbers("H", len(entries)), b""
        for tag, kind, value in entries:
            count = len(value) // {3: 2, 4: 4, 5: 8}.get(kind, 1)
            if len(value) > 4:
                at = start + 6 + 12 * len(entries) + len(heap)
                value, heap = numbers("I", at), heap + value + bytes(len(value) % 2)
            table += numbers("HHI4s", tag, kind, count, value)
        return (table + numbers("I", following) + heap).ljust(256 - start % 256, b"\0")

    first = [(274, 3, numbers("H", orientation))]
    first += [(282, 5, numbers("II", 300, 1)), (283, 5, numbers("II", 100, 1))]
    first += [(33432, 2, "© 写真\0".encode())]
    first += [(34665, 4, numbers("I", 256)), (34853, 4, numbers("I", 512))]
    camera = [(37500, 7, b"maker's note"), (40961, 3, b"\xff\xff")]
    camera += [(40962, 3, numbers("H", 96)), (40963, 4, numbers("I", 64))]
    camera += [(40965, 4, numbers("I", 768)), (41728, 7, b"\3")]
    return b"".join(
        [
            {"<": b"II*\0", ">": b"MM\0*"}[order] + numbers("I", 8),
            directory(8, first, 1024),
            directory(256, camera),
            directory(512, [(1, 2, b"N\0"), (28, 7, b"ASCII\0\0\0Lyon")]),
            directory(768, [(1, 2, b"R03\0")]),
            directory(1024, [(513, 4, numbers("I", 1280)), (514, 4, numbers("I", len(thumbnail)))]),
            thumbnail,
        ]
    )


def tags_of(exif):
    """As Pillow reads them, with the Exif and GPS directories' among them."""
    tags = Image.Exif()
    tags.load(exif)
    found = {**tags, **tags.get_ifd(34665), **tags.get_ifd(34853)}
    return {tag: value for tag, value in found.items() if tag not in (34665, 34853, 40965)}
