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
from ssimcodec._images.formats.jpeg.writer import with_segments as jpeg_with_metadata
from ssimcodec._images.formats.webp import webp_bytes
from ssimcodec._images.geometry import fit_inside, redescribed, resize_plane
from ssimcodec._images.metadata.info import info_from_metadata, metadata_from_info
from ssimcodec._images.metadata.light import UnknownSpaceError, is_linear
from ssimcodec._images.metadata.location import without_location
from ssimcodec._images.metadata.spaces import converter
from ssimcodec._images.picture import Picture, color_of, peak_of, with_channel_axis
from ssimcodec._images.read import Source, load, read_pillow, read_stream
from ssimcodec._images.search import find_images
from ssimcodec._images.standard import fit_to_format
from ssimcodec._images.write import save, to_bytes
