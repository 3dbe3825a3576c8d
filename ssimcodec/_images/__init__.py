"""Reading and writing ordinary image files, with their depth, alpha and metadata."""

from ssimcodec._images.data_range import find_data_range, shown_white
from ssimcodec._images.fitting import rounded
from ssimcodec._images.formats import (
    FORMATS,
    IMAGE_EXTENSIONS,
    SIGNATURE_BYTES,
    extension_of,
    format_of,
)
from ssimcodec._images.metadata.info import info_from_metadata, metadata_from_info
from ssimcodec._images.metadata.light import is_linear
from ssimcodec._images.picture import Picture, with_channel_axis
from ssimcodec._images.read import Source, load, read_pillow, read_stream
from ssimcodec._images.search import find_images
from ssimcodec._images.write import save, to_bytes

__all__ = [
    "FORMATS",
    "IMAGE_EXTENSIONS",
    "SIGNATURE_BYTES",
    "Picture",
    "Source",
    "extension_of",
    "find_data_range",
    "find_images",
    "format_of",
    "info_from_metadata",
    "is_linear",
    "load",
    "metadata_from_info",
    "read_pillow",
    "read_stream",
    "rounded",
    "save",
    "shown_white",
    "to_bytes",
    "with_channel_axis",
]
