"""The errors and warnings that ssimcodec raises."""

__all__ = ["Error", "FormatError", "ImageError", "ImageWarning", "TargetError"]


class Error(Exception):
    """Base of every error that the data causes, as opposed to a wrong argument."""


class FormatError(Error):
    """The bytes are foreign, damaged, cut short, over a limit or from a newer version."""


class ImageError(Error):
    """An input image cannot be read, or is over a limit."""


class TargetError(Error):
    """The size or quality asked for cannot be reached; the message says what can."""


class ImageWarning(UserWarning):
    """Something in an image was converted or left out."""
