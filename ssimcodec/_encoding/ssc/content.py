"""Choose between the wavelet alone and the screen layer, by coding the picture both ways."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial

from ssimcodec._encoding.ssc.file import Contents, encode_exactly, encode_file
from ssimcodec._encoding.ssc.layered import Layered
from ssimcodec._modes.request import Coded, OverLimitError, Request
from ssimcodec._modes.wavelet import lossless
from ssimcodec._optimiser import Budget, Goal
from ssimcodec._samples import colour_of
from ssimcodec._util.arrays import Pixels
from ssimcodec.errors import TargetError

_LAYERED_SHARE = 0.7  # of the time
# The wavelet is first tried at the least effort. On rendered pages, full effort never took less
# than this share of those bytes.
_BEST_GAIN_OF_EFFORT = 0.6
_SIZE_PER_LOSS = 0.4  # a file with half the loss is worth about 2^this times the bytes
# However small it is, a wavelet file is refused if it damages text by more than this. On rendered
# pages, letters blur into each other from the first figure on, and words are gone by the second,
# which leaves room for a user who asks for a low score.
_MOST_DAMAGE_BY_QUALITY, _MOST_DAMAGE = 0.2, 0.45


def encode_content(contents: Contents, request: Request, content: str) -> Coded:
    """A wavelet-mode file for `content` "auto" or "screen"."""
    layered = Layered(contents)
    if content == "screen":
        return layered.encode_anyhow(request)
    if not layered.promising:
        return _with_legible_captions(layered, contents, request)

    file = layered.encode(request.during(0, _LAYERED_SHARE))
    request = request.during(_LAYERED_SHARE, 1)
    if file is None:
        return encode_file(contents, request)
    if request.goal.lossless:
        # A stream that reaches the limit is not whole, but then it is the larger one too.
        def encode_shorter(pixels: Pixels, request: Request) -> Coded:
            return Coded(lossless.encode(pixels, request, limit=len(file)))

        return min(contents.pack(encode_exactly(contents, request, encode_shorter)), file, key=len)
    try:
        return _better(file, layered, contents, request)
    except (TargetError, OverLimitError):
        return file


def _better(file: Coded, layered: Layered, contents: Contents, request: Request) -> Coded:
    """The layered file, or the wavelet's if that serves the goal as well and can be read."""
    cost, goal = cache(partial(_cost, file, contents, request)), request.goal  # may take a decoding
    if goal.floor is not None:
        request = replace(request, limit=len(file))
    elif request.effort > 1 and _far_ahead(file, cost, contents, request):
        return file
    plain = encode_file(contents, request)
    if (goal.cap or len(file) < len(plain)) and cost() < _cost(plain, contents, request):
        return file
    if not _is_legible(plain, layered, request):
        return file
    return layered.exact_if_smaller(plain, request) if len(file) < len(plain) else plain


def _with_legible_captions(layered: Layered, contents: Contents, request: Request) -> Coded:
    """The wavelet's file, unless that loses the little text which stands beside a photograph."""
    if request.goal.lossless or layered.captions is None:
        return encode_file(contents, request)
    plain = encode_file(contents, request.during(0, 1 - _LAYERED_SHARE))
    if _is_legible(plain, layered, request):
        return plain
    return layered.encode(request.during(1 - _LAYERED_SHARE, 1)) or plain


def _is_legible(file: Coded, layered: Layered, request: Request) -> bool:
    most = _MOST_DAMAGE if request.goal.quality is None else _MOST_DAMAGE_BY_QUALITY
    return layered.damage_in(file, request.threads) <= most


def _far_ahead(
    file: Coded, cost: Callable[[], float], contents: Contents, request: Request
) -> bool:
    """Whether the wavelet at the least effort is so far behind that more cannot help it."""
    goal, hasty = request.goal, request.hastily()
    if goal.ssim is not None:
        # It is much quicker to search for a size than for a score.
        overhead = len(contents.pack(Coded(b"")))
        size = overhead + int((len(file) - overhead) / _BEST_GAIN_OF_EFFORT)
        with suppress(TargetError):
            quick = encode_file(
                contents, replace(hasty, goal=Goal(cap=Budget(size, int(0.9 * size))))
            )
            decoded = colour_of(contents.decode(quick, request.threads))
            return request.scorer.mean(decoded) < goal.ssim
        return False
    quick = encode_file(contents, hasty)
    smaller = goal.cap is not None or len(file) < _BEST_GAIN_OF_EFFORT * len(quick)
    return smaller and cost() < _BEST_GAIN_OF_EFFORT * _cost(quick, contents, request)


def _cost(file: Coded, contents: Contents, request: Request) -> float:
    """A file's size; where the goal leaves the score open, scaled to a common score."""
    goal, scorer = request.goal, request.scorer
    if goal.cap is None and goal.quality is None:
        return len(file)
    decoded = colour_of(contents.decode(file, request.threads))
    if request.tune == "psnr":
        loss = 10 ** (-scorer.psnr(decoded) / 10)
    elif request.tune == "min-ssim":
        loss = 1 - scorer.worst(decoded, chroma=False)
    else:
        loss = 1 - scorer.mean(decoded)
    return len(file) * math.pow(max(loss, 1e-15), _SIZE_PER_LOSS)
