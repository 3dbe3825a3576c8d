"""TIFF tags that matter whichever library has parsed them."""

from collections.abc import Container, Mapping

from ssimcodec._images.metadata import iptc

_IPTC, _PHOTOSHOP = 33723, 34377
_TRANSFER_FUNCTION, _ICC_PROFILE, _PHOTOSHOP_LAYERS = 301, 34675, 37724
_GEO_TAGS = {
    33550: "ModelPixelScale",
    33922: "ModelTiepoint",
    34264: "ModelTransformation",
    34735: "GeoKeyDirectory",
    34736: "GeoDoubleParams",
    34737: "GeoAsciiParams",
    42112: "GDAL_METADATA",
    42113: "GDAL_NODATA",
    50844: "RPCCoefficients",
}


def uncarried_tags(tags: Container[int]) -> tuple[str, ...]:
    names = []
    if geo := [name for code, name in _GEO_TAGS.items() if code in tags]:
        names.append(f"the GeoTIFF tags {', '.join(geo)}")
    if _TRANSFER_FUNCTION in tags and _ICC_PROFILE not in tags:
        names.append("the TransferFunction tag, without which tones may look different")
    if _PHOTOSHOP_LAYERS in tags:
        names.append("Photoshop's layers")
    return tuple(names)


def iptc_in(stored: Mapping[int, bytes]) -> bytes | None:
    """From the tags' raw bytes: Photoshop calls the block LONG, which parsers take at its word."""
    return iptc.unwrapped(stored.get(_IPTC, b"")) or iptc.unwrapped(stored.get(_PHOTOSHOP, b""))
