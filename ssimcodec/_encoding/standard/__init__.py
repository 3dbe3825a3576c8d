"""The coders of the formats that any browser opens."""

from ssimcodec._encoding.standard.jpeg import encode_jpeg
from ssimcodec._encoding.standard.libraries import encode_avif, encode_webp

__all__ = ["encode_avif", "encode_jpeg", "encode_webp"]
