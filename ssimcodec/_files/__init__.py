"""What can be done with a finished .ssc file."""

from ssimcodec._files.decoding import decode, decode_picture
from ssimcodec._files.truncating import truncate

__all__ = ["decode", "decode_picture", "truncate"]
