"""From a user's goal for the whole file to a mode's target for the payload."""

import math
from typing import Any, TypeAlias

from ssimcodec._encoding import options
from ssimcodec._format import container
from ssimcodec._format.container import Header
from ssimcodec._modes.request import Budget, Lossless, MeanSsim, MinSsim, Quality, Target
from ssimcodec.errors import TargetError

Goal: TypeAlias = tuple[str, Any] | None  # the name and value of the target that the user gave

_LEAST_FILL = 0.99


def target_for(goal: Goal, header: Header, chunks: bytes) -> Target:
    name, value = goal or ("quality", options.DEFAULT_QUALITY)
    if name in ("bpp", "size"):
        return budget_for(file_size_for((name, value), header), header, chunks)
    if name == "lossless":
        return Lossless()
    return (
        Quality(value)
        if name == "quality"
        else MeanSsim(value)
        if name == "ssim"
        else MinSsim(value)
    )


def file_size_for(goal: tuple[str, Any], header: Header) -> int:
    name, value = goal
    size = value if name == "size" else value * header.width * header.height / 8
    # No file comes near this, and it keeps absurd budgets inside the header's fields.
    return int(min(size, 64 * header.width * header.height + (1 << 26)))


def budget_for(file_size: int, header: Header, chunks: bytes) -> Budget:
    room = container.payload_room(header, chunks, file_size)
    slack = file_size - math.ceil(_LEAST_FILL * file_size)
    return Budget(room, max(room - max(slack - 1, 0), 0))


def too_small(header: Header, chunks: bytes, payload_size: int) -> TargetError:
    bare = container.overhead(header, b"", payload_size)
    total = container.overhead(header, chunks, payload_size)
    parts = f"the header takes {bare} bytes and the metadata {total - bare}"
    if payload_size:
        parts += f", and the picture needs {payload_size}"
    total += payload_size
    return TargetError(
        f"the budget is too small: {parts}; the least that can be reached is {total} bytes "
        f"({8 * total / (header.width * header.height):.4g} bpp)"
    )
