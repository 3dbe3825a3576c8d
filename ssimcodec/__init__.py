"""A perceptual image codec: `encode`, `decode`, `truncate` and `info`."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from ssimcodec._format.info import Info, info
from ssimcodec._format.metadata import Metadata
from ssimcodec.errors import Error, FormatError, ImageError, ImageWarning, TargetError

__version__ = "1.2.0"
__all__ = [
    "Error",
    "FormatError",
    "ImageError",
    "ImageWarning",
    "Info",
    "Metadata",
    "TargetError",
    "decode",
    "encode",
    "info",
    "truncate",
]

_LAZY_FUNCTIONS = {"decode": "_files", "encode": "_encoding", "truncate": "_files"}
_LAZY_MODULES = ("analysis", "classic", "dct", "images", "study")

if _TYPE_CHECKING:
    from ssimcodec._encoding import encode
    from ssimcodec._files import decode, truncate
else:

    def __getattr__(name: str) -> object:
        # Reading a header must not wait for NumPy to load, nor decoding for the encoders.
        if name in _LAZY_FUNCTIONS:
            return getattr(_import_module(f"ssimcodec.{_LAZY_FUNCTIONS[name]}"), name)
        if name in _LAZY_MODULES:
            return _import_module(f"ssimcodec.{name}")
        raise AttributeError(f"module 'ssimcodec' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *_LAZY_FUNCTIONS, *_LAZY_MODULES})
