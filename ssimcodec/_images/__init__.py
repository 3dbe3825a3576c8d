"""Reading and writing ordinary image files, with their depth, alpha and metadata."""

from ssimcodec._images.data_range import find_data_range, shown_white
from ssimcodec._images.fitting import rounded
from ssimcodec._images.formats import (
    FORMATS,
    IMAGE_EXTENSIONS,
    SIGNATURE_BYTES,
    extension_of,
    format_of,
    is_lossy_file,
)
from ssimcodec._images.formats.heif.avif_writer import avif_bytes
from ssimcodec._images.formats.webp import webp_bytes
from ssimcodec._images.geometry import fit_inside, redescribed, resize_plane
from ssimcodec._images.metadata.info import info_from_metadata, metadata_from_info
from ssimcodec._images.metadata.light import is_linear
from ssimcodec._images.metadata.location import without_location
from ssimcodec._images.picture import Picture, with_channel_axis
from ssimcodec._images.read import Source, load, read_pillow, read_stream
from ssimcodec._images.search import find_images
from ssimcodec._images.standard import fit_to_format, jpeg_with_metadata
from ssimcodec._images.write import save, to_bytes

__all__ = [
    "FORMATS",
    "IMAGE_EXTENSIONS",
    "SIGNATURE_BYTES",
    "Picture",
    "Source",
    "avif_bytes",
    "extension_of",
    "find_data_range",
    "find_images",
    "fit_inside",
    "fit_to_format",
    "format_of",
    "info_from_metadata",
    "is_linear",
    "is_lossy_file",
    "jpeg_with_metadata",
    "load",
    "metadata_from_info",
    "read_pillow",
    "read_stream",
    "redescribed",
    "resize_plane",
    "rounded",
    "save",
    "shown_white",
    "to_bytes",
    "webp_bytes",
    "with_channel_axis",
    "without_location",
]
