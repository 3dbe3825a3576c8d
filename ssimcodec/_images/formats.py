"""Telling formats apart by their first bytes: those that are read, and those refused by name."""

import re

from ssimcodec.errors import ImageError

SIGNATURE_BYTES = 1024  # SVG's first tag may follow a declaration and comments
# In a folder, a file with such a name that cannot be read is a failure, not a skip.
IMAGE_EXTENSIONS = frozenset(
    "apng avif bmp gif heic heif hif j2c j2k jfif jp2 jpeg jpf jpg jpx jxl mpo "  # noqa: SIM905
    "pam pbm pgm png pnm ppm tif tiff webp".split()
)
_SIGNATURES = {
    "PNG": rb"\x89PNG\r\n\x1a\n",
    "JPEG": rb"\xff\xd8\xff",
    "TIFF": rb"II[*+]\0|MM\0[*+]",
    "WebP": rb"RIFF....WEBP",
    "AVIF": rb"....ftyp(....)*?avi[fs]",
    "HEIC": rb"....ftyp(....)*?(he[iv][cxms]|m[is]f1)",
    "BMP": rb"BM.{12}[\x0c-\x7c]\0\0\0",
    "GIF": rb"GIF8[79]a",
    "PNM": rb"P[1-6fF][\s#]|P7\s(?!332)",
    "JPEG 2000": rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51",
    "JPEG XL": rb"\0\0\0\x0cJXL |\xff\x0a",
    "ssimcodec": rb"\x89SSC",
}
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


class CameraRawError(ImageError):
    """No other reader's view of such a file, which is its preview, may stand in for it."""

    def __init__(self, reason: str = "camera raw files are not read") -> None:
        super().__init__(reason)

    def __str__(self) -> str:
        return f"{self.args[0]}; develop it to TIFF or PNG first"


def format_of(head: bytes) -> str | None:
    """Name the format of a file that can be read, from its first SIGNATURE_BYTES."""
    head = head[:SIGNATURE_BYTES]
    if head[4:8] == b"ftyp":
        head = head[: int.from_bytes(head[:4])]  # the brands end with their box
    return next((name for name, mark in _SIGNATURES.items() if re.match(mark, head, re.S)), None)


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
    known = ", ".join(_SIGNATURES)
    raise ImageError(f"not an image in a known format ({known})" if data else "the file is empty")
