"""docs/format/screen.md: the screen payload."""

import io
from contextlib import suppress
from dataclasses import replace

import numpy as np

from .bits import ArithmeticDecoder, EndError, number, read_round, require, take, varint
from .pyramid import low
from .screen_pixels import read_region
from .wavelet import reversible_samples


def screen_samples(payload, picture, alpha=False, read_photos=None):
    """`read_photos(payload, picture)` decodes the photo layer of a mixed payload."""
    file, whole = io.BytesIO(payload), replace(picture, reduce=0)
    level, preview = int.from_bytes(file.read(1)), b""
    require(level <= 24)
    with suppress(EndError):
        preview = file.read(varint(file))
    small = reversible_samples(preview, replace(whole, size=low(picture.size, level)), alpha)
    page = enlarge(np.dstack(small).astype(np.int64), level, picture.size)
    with suppress(EndError):
        read_layers(file, page, whole, len(preview), read_photos)
    return list(np.moveaxis(shrink(page, picture.reduce), 2, 0))


def read_layers(file, page, picture, preview_size, read_photos):
    (height, width), mixed = picture.size, read_photos is not None
    top, count = varint(file) if picture.depth == 16 else 255, number(file) + 1
    mask = read_mask(take(file, varint(file)) if mixed else b"", picture.size)
    require(top <= 65535 and count <= height and -(-height // count) * width <= 2**30)
    start, each = file.tell(), 1 if top else 2
    photo_size = varint(file)
    file.seek(start)
    streams = [bytearray() for _ in range(mixed + count * each)]
    read_round(file, streams)
    photo = bytes(streams.pop(0)) if mixed else b""

    for region in range(count):
        first, end = height * region // count, height * (region + 1) // count
        own = streams[region * each : (region + 1) * each]
        layers = [read_region(stream, mask[first:end], picture.channels) for stream in own]
        for y, codes in enumerate(map(np.array, zip(*layers, strict=False)), first):
            values = (codes[0] * top + 127) // 255 if top else 256 * codes[0] + codes[1]
            page[y, ~mask[y]] = np.minimum(values, picture.ceiling)[~mask[y]]

    if mask.any() and (0 < len(photo) == photo_size or len(photo) > preview_size):
        visible = mask[np.ix_(mask.any(1), mask.any(0))]
        page[mask] = np.dstack(read_photos(photo, replace(picture, size=visible.shape)))[visible]


def read_mask(data, size):
    decoder, cells = ArithmeticDecoder(data), {}

    def bit(*context):
        try:
            return decoder.bit(context)
        except EndError:
            return 0

    rows, columns = (
        np.cumsum([0] + [bit("cut", axis, at % 16) for at in range(1, side)])
        for axis, side in enumerate(size)
    )
    for y, x in np.ndindex(rows[-1] + 1, columns[-1] + 1):
        cells[y, x] = bit(
            "cell", *(cells.get(at, 0) for at in ((y, x - 1), (y - 1, x), (y - 1, x - 1)))
        )
    return np.array([[cells[y, x] for x in columns] for y in rows], bool)


def enlarge(picture, level, size):
    for side in size:
        last = len(picture) - 1
        place = np.clip((256 * np.arange(side) + 128 >> level) - 128, 0, 256 * last)
        first, share = place >> 8, place[:, None, None] % 256
        picture = picture[first] * (256 - share) + picture[np.minimum(first + 1, last)] * share
        picture = picture.swapaxes(0, 1)
    return picture + 32768 >> 16


def shrink(page, reduce):
    side, small = 2**reduce, np.empty((*low(page.shape[:2], reduce), page.shape[2]), np.int64)
    for y, x in np.ndindex(small.shape[:2]):
        square = page[y * side : (y + 1) * side, x * side : (x + 1) * side]
        count = square[..., 0].size
        small[y, x] = (square.sum((0, 1)) + count // 2) // count
    return small
