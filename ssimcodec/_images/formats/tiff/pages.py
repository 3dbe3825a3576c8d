"""Which page of a TIFF file is the picture, and whether its strips keep to their size."""

import io
import struct
from itertools import islice

import imagecodecs
from tifffile import COMPRESSION, PHOTOMETRIC, TiffFile, TiffPage

from ssimcodec._images.formats import format_of, is_lossy_file, webp
from ssimcodec._images.formats.jpeg.markers import frame_of
from ssimcodec._images.formats.jpeg2000.reader import size_of as jpeg2000_size
from ssimcodec._images.formats.jpegxl.codec import size_of as jpegxl_size
from ssimcodec._images.formats.png.reader import has_deflated_text
from ssimcodec._images.picture import check_size
from ssimcodec._images.reading import MAX_CHANNELS, CameraRawError, check_channels
from ssimcodec.errors import ImageError

_MAX_PAGES = 64  # looked at, of each chain: more than any pyramid has levels
_GAIN_MAP = 52553  # as a photometric interpretation
_LERC_MARK = b"Lerc2 "
_SONY_RAW = 28672  # a tag
_SMALLEST_TILE_LIMIT = 1 << 20  # pixels: even a tiny picture may lie in a tile of 1024×1024
_CODED_BLOCK = 16  # a strip's own coding may pad it to this
_SELF_SIZED: dict[int, str] = {
    **dict.fromkeys((COMPRESSION.JPEG, COMPRESSION.JPEG_LOSSY, COMPRESSION.ALT_JPEG), "JPEG"),
    **dict.fromkeys((33003, 33004, 33005, COMPRESSION.JPEG2000), "JPEG 2000"),
    **dict.fromkeys((COMPRESSION.JPEGXL, COMPRESSION.JPEGXL_DNG), "JPEG XL"),
    **dict.fromkeys((COMPRESSION.WEBP, COMPRESSION.WEBP_DEPRECATED), "WebP"),
    **dict.fromkeys((COMPRESSION.JPEGXR, COMPRESSION.JPEGXR_NDPI), "JPEG XR"),
    COMPRESSION.OJPEG: "JPEG",
    COMPRESSION.PNG: "PNG",
    COMPRESSION.LERC: "LERC",
}


class Pages:
    """The picture, and what else the file has."""

    def __init__(self, file: TiffFile) -> None:
        if not file.pages:
            raise ImageError("the TIFF file is damaged or cut short: it has no picture")
        chain = [page.aspage() for page in islice(file.pages, _MAX_PAGES)]
        self.first = chain[0]
        below = [page.aspage() for page in islice(self.first.pages or (), _MAX_PAGES)]
        pages = [self.first, *below, *chain[1:]]
        _refuse_raw(pages)
        self.has_gain_map = any(page.photometric == _GAIN_MAP for page in pages)
        self.has_mask = any(page.is_mask for page in pages)
        pictures = [p for p in pages if p.photometric != _GAIN_MAP and not p.is_mask] or pages
        full = [page for page in pictures if not page.is_reduced]
        # What hangs below the first page is the same picture, even if a writer marked no preview.
        same = [page for page in full if page is self.first or any(page is x for x in below)]
        self.main = max(same or full[:1] or pictures, key=lambda p: p.imagewidth * p.imagelength)
        self.only_previews = not full
        others = sum(
            page is not self.main and (page is not self.first or page.shape == self.main.shape)
            for page in full
        )
        if others and len(chain) == _MAX_PAGES:
            others += len(file.pages) - _MAX_PAGES
        # ImageJ describes only the first page of a large stack.
        stacked = (file.imagej_metadata or {}).get("images", 1)
        self.count: int = max(self.main.imagedepth * (1 + others), stacked)


def is_lossy(data: bytes) -> bool:
    """By the picture's first strip or tile, if that is an image file of its own."""
    with TiffFile(io.BytesIO(data)) as file:
        page = Pages(file).main
        start, length = page.dataoffsets[0], page.databytecounts[0]
        segment = (page.jpegheader or b"") + data[start : start + length]
        own = format_of(segment) == _SELF_SIZED.get(page.compression, "")
        return page.compression == COMPRESSION.OJPEG or (own and is_lossy_file(segment))


def _refuse_raw(pages: list[TiffPage]) -> None:
    for page in pages:
        if page.photometric == PHOTOMETRIC.CFA or _SONY_RAW in page.tags:
            raise CameraRawError("the file holds a camera's raw mosaic (CFA), not a picture")
        if page.photometric == PHOTOMETRIC.LINEAR_RAW:
            raise CameraRawError("the file holds a camera's linear raw data, not a picture")


def check_segments(page: TiffPage, data: bytes, max_pixels: int) -> None:
    """A strip or tile that is an image file of its own is decoded at the size that it claims."""
    if page.is_tiled:
        width, height = page.tilewidth, page.tilelength * page.tiledepth
        check_size(width, height, max(max_pixels, _SMALLEST_TILE_LIMIT))
    else:
        width, height = page.imagewidth, min(page.rowsperstrip, page.imagelength)
    spans = list(zip(page.dataoffsets, page.databytecounts, strict=False))
    if max(map(sum, spans), default=len(data) + 1) > len(data):
        raise ImageError("the TIFF file is cut short")
    if (name := _SELF_SIZED.get(page.compression)) is None:
        return
    # Some writers code a short picture's only strip at its nominal height.
    room = max(2 * (width + _CODED_BLOCK) * (height + _CODED_BLOCK), _SMALLEST_TILE_LIMIT // 4)
    for start, length in dict.fromkeys(spans):
        if length:
            segment = (page.jpegheader or b"") + data[start : start + length]
            across, down = _claimed_size(name, segment, room)
            if across * down > room:
                raise ImageError(
                    f"the TIFF file is damaged: a {name} strip or tile claims {across}×{down} "
                    f"pixels, in place of {width}×{height}"
                )


def _claimed_size(name: str, segment: bytes, room: int) -> tuple[int, int]:
    match name:
        case "LERC":
            return _lerc_size(segment, 2 * MAX_CHANNELS * room)
        case "JPEG" if format_of(segment) == "JPEG":
            frame = frame_of(segment)
            return frame.width, frame.height
        case "JPEG 2000":
            size = jpeg2000_size(segment)
            return size.width, size.height
        case "JPEG XL":
            return jpegxl_size(segment)
        case "WebP":
            return webp.size_of(segment)
        case "PNG":
            if has_deflated_text(segment):  # libpng would inflate and keep all of it
                raise ImageError("the TIFF file is damaged: a PNG strip or tile holds text")
            return struct.unpack_from(">II", segment, 16)
        case "JPEG XR":
            header = segment.index(b"WMPHOTO\0")
            layout = ">HH" if segment[header + 10] & 0x80 else ">II"
            width, height = struct.unpack_from(layout, segment, header + 12)
            return width + 1, height + 1
    return 0, 0  # old-style JPEG has its header elsewhere, and libtiff checks that


def _lerc_size(segment: bytes, most_bytes: int) -> tuple[int, int]:
    """Its bands follow each other, and all may be compressed once more."""
    if imagecodecs.zstd_check(segment):
        segment = bytes(imagecodecs.zstd_decode(segment, out=most_bytes))
    elif not segment.startswith(_LERC_MARK):
        segment = bytes(imagecodecs.zlib_decode(segment, out=most_bytes))
    if not segment.startswith(_LERC_MARK):
        raise ImageError("TIFF files with version 1 of LERC compression are not read")
    (version,) = struct.unpack_from("<i", segment, len(_LERC_MARK))
    height, width, depth = struct.unpack_from("<3I", segment, 14 if version > 2 else 10)
    check_channels(segment.count(_LERC_MARK) * (depth if version > 3 else 1))
    return width, height
