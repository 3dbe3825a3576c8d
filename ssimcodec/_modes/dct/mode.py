"""The DCT mode, as the public API calls it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ssimcodec._format.varint import ByteReader, OutOfBytesError
from ssimcodec._modes.color import to_pixels, to_planes
from ssimcodec._modes.dct import encoder, fixed, stream, transform
from ssimcodec._modes.dct.picture import Picture
from ssimcodec._modes.dct.problem import Strategy
from ssimcodec._modes.dct.strategies import STRATEGIES
from ssimcodec._modes.request import Budget, Layout, MeanSsim, Quality, Request
from ssimcodec._util.arrays import Pixels
from ssimcodec.errors import FormatError


def encode(pixels: Pixels, request: Request) -> bytes:
    allocation, target = resolve(request.allocation), request.target
    if isinstance(allocation, tuple):
        if target is not None:
            raise ValueError("a tuple of bits per group fixes the rate, so it takes no target")
        planes = to_planes(pixels, request.threads)
        return fixed.write(map(transform.analyse, planes), allocation)
    if not isinstance(target, Budget | MeanSsim | Quality):
        raise ValueError("a dct strategy needs a target: bpp, size, ssim or quality")
    picture = Picture.of(pixels, request.threads)
    return encoder.code(picture, allocation, target, request.progress)


def decode(payload: bytes, layout: Layout, reduce: int, threads: int) -> Pixels:
    reader = ByteReader(payload)
    try:
        form = reader.byte()
        if form == fixed.FORM:
            planes = fixed.read(reader, layout, reduce, threads)
        else:
            frame, levels = stream.read(form, reader, layout)
            planes = stream.render(frame, layout, levels, reduce, threads)
    except OutOfBytesError:
        raise FormatError("the file is damaged: its picture data ends too soon") from None
    return to_pixels(transform.finish_reducing(planes, reduce), layout.depth, threads)


def resolve(allocation: Any) -> Strategy | tuple[int, ...]:
    """A user's `allocation`, checked: a strategy, or the bits per group of a fixed rate."""
    choices = f"{', '.join(map(repr, STRATEGIES))}, a tuple of bits per group or a callable"
    if isinstance(allocation, str):
        if allocation not in STRATEGIES:
            raise ValueError(f"allocation must be {choices}, not {allocation!r}")
        return STRATEGIES[allocation]
    if isinstance(allocation, Sequence | np.ndarray):
        return fixed.checked_profile(allocation)
    if not callable(allocation):
        raise TypeError(f"allocation must be {choices}, not {type(allocation).__name__}")
    strategy: Strategy = allocation
    return strategy
