"""Well-known formats that are not read, so that a refusal can name them."""

import re

from ssimcodec._images.formats import READABLE, SIGNATURE_BYTES, format_of
from ssimcodec._images.reading import CameraRawError
from ssimcodec.errors import ImageError

_CONVERT, _RENDER = "convert it to PNG or TIFF first", "render it to PNG first"
_RAW = (
    rb"II(RO|RS|U\0)|MMOR|FUJIFILMCCD-RAW|FOVb|\0MRM|II.{4}HEAPCCDR|....ftypcrx |II\*\0....CR\x02"
)
_REFUSED = {
    "PDF": (rb"%PDF-", _RENDER),
    "SVG": (rb"(\xef\xbb\xbf)?\s*(<[?!](?!DOCTYPE html).*)?<(!DOCTYPE |svg:)?svg\b", _RENDER),
    "PostScript (EPS)": (rb"%!PS|\xc5\xd0\xd3\xc6", _RENDER),
    "Windows metafile (WMF, EMF)": (rb"\xd7\xcd\xc6\x9a|\x01\0\0\0.{36} EMF", _RENDER),
    "DjVu": (rb"AT&TFORM", _RENDER),
    "OpenEXR": (rb"v/1\x01", "convert it to 16-bit PNG or TIFF first"),
    "Radiance HDR": (rb"#\?(RADIANCE|RGBE)", "convert it to 16-bit PNG or TIFF first"),
    "Photoshop (PSD)": (rb"8BPS", _CONVERT),
    "GIMP (XCF)": (rb"gimp xcf", _CONVERT),
    "DICOM": (rb".{128}DICM", _CONVERT),
    "FITS": (rb"SIMPLE  =", _CONVERT),
    "JPEG XR": (rb"II\xbc", _CONVERT),
    "QOI": (rb"qoif", _CONVERT),
    "DDS": (rb"DDS \x7c", _CONVERT),
    "KTX": (rb"\xabKTX", _CONVERT),
    "DPX": (rb"SDPX|XPDS", _CONVERT),
    "SGI": (rb"\x01\xda[\0\1][\1\2]", _CONVERT),
    "Sun raster": (rb"\x59\xa6\x6a\x95", _CONVERT),
    "PCX": (rb"\x0a[\0\2-\5]\x01[\1\2\4\x08]", _CONVERT),
    "XPM": (rb"/\* XPM \*/", _CONVERT),
    "icon (ICO, ICNS)": (rb"\0\0\x01\0[^\0]\0|icns", _CONVERT),
    "TGA": (rb".(\0[\2\3\x0a\x0b]\0{5}|\x01[\x01\x09].{5}).{8}[\x08\x10\x18\x20]", _CONVERT),
    "NumPy (.npy)": (rb"\x93NUMPY", "load it with numpy.load and pass the array"),
    "video (MP4, MOV, WebM, AVI)": (
        rb"....ftyp|\x1a\x45\xdf\xa3|RIFF....AVI ",
        "save a frame as PNG first",
    ),
}


def refusal_of(head: bytes) -> str | None:
    """Why a file is not read, if it is of a known format that `format_of` does not name."""
    if re.match(_RAW, head, re.S):
        return str(CameraRawError())
    for name, (mark, advice) in _REFUSED.items():
        if re.match(mark, head, re.S):
            return f"{name} files are not read; {advice}"
    return None


def checked_format(data: bytes) -> str:
    """The format's name, or a refusal that says what the file is."""
    head = data[:SIGNATURE_BYTES]
    if re.match(_RAW, head, re.S):
        raise CameraRawError
    if name := format_of(head):
        return name
    if reason := refusal_of(head):
        raise ImageError(reason)
    known = ", ".join(row.name for row in READABLE)
    raise ImageError(f"not an image in a known format ({known})" if data else "the file is empty")
