"""The coder of .ssc files, in any mode."""

from ssimcodec._encoding.ssc.encoder import encode

__all__ = ["encode"]
