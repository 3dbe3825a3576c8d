"""Where an encoder trades a little time for memory."""

from typing import Any

from numpy.typing import NDArray

from ssimcodec._native import core

_MOST_SMALL_PIXELS = 8_000_000  # about 0.5 GB, with everything kept


def is_large(plane: NDArray[Any]) -> bool:
    return plane.size > _MOST_SMALL_PIXELS


def release_spare_memory(plane: NDArray[Any]) -> None:
    """glibc keeps a large plane's freed halvings, in which nothing of full size can be put."""
    if is_large(plane):
        core.trim_heap()
