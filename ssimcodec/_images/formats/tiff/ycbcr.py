"""Uncompressed TIFF with subsampled chroma, which tifffile refuses and Pillow misreads."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from tifffile import TiffPage

from ssimcodec.errors import ImageError

_DEFAULT_SUBSAMPLING = (2, 2)


def is_packed(page: TiffPage) -> bool:
    if page.subsampling is None:  # writers that leave the tag out often mean no subsampling
        return sum(page.databytecounts) < page.nbytes
    return page.subsampling != (1, 1)


def unpacked(page: TiffPage, data: bytes) -> NDArray[Any]:
    """Each unit has the luma of a block, then its Cb and Cr (section 21 of TIFF 6.0)."""
    across, down = page.subsampling or _DEFAULT_SUBSAMPLING
    plain = page.planarconfig == 1 and (page.samplesperpixel, page.bitspersample) == (3, 8)
    if page.is_tiled or not plain or not {across, down} <= {1, 2, 4}:
        raise ImageError("uncompressed, subsampled YCbCr TIFF is read only in 8-bit strips")
    rows, columns = -(-page.imagelength // down), -(-page.imagewidth // across)
    unit = across * down + 2
    strip_bytes = -(-page.rowsperstrip // down) * columns * unit
    stored = bytearray()
    for start, length in zip(page.dataoffsets, page.databytecounts, strict=True):
        wanted = min(length, strip_bytes, rows * columns * unit - len(stored))
        stored += data[start : start + wanted]
    if len(stored) < rows * columns * unit:
        raise ImageError("the TIFF file is cut short")
    units = np.frombuffer(stored, np.uint8).reshape(rows, columns, unit)
    luma = units[..., :-2].reshape(rows, columns, down, across).swapaxes(1, 2)
    chroma = units[..., -2:].repeat(down, axis=0).repeat(across, axis=1)
    samples = np.dstack([luma.reshape(chroma.shape[:2]), chroma])
    return samples[: page.imagelength, : page.imagewidth]
