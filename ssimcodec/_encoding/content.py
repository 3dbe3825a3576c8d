"""Choose between the wavelet alone and the screen layer, by coding the picture both ways."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial

from ssimcodec import _metrics
from ssimcodec._encoding.file import Contents, encode_file, encode_payload, score_file
from ssimcodec._encoding.layered import Layered, with_screen_alpha
from ssimcodec._encoding.targets import Goal, target_for
from ssimcodec._format import container
from ssimcodec._modes.request import Budget, Lossless, MeanSsim, Quality, Request, progress_between
from ssimcodec._modes.wavelet import lossless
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


def encode_content(contents: Contents, goal: Goal, request: Request, content: str) -> bytes:
    """A wavelet-mode file for `content` "auto" or "screen"."""
    contents = with_screen_alpha(contents, goal, request)
    plain = replace(request, target=target_for(goal, contents.header, contents.chunks))
    layered = Layered(contents, goal)
    if content == "screen":
        return layered.encode_anyhow(request)
    if not layered.promising:
        return encode_file(contents, plain)

    data = layered.encode(
        replace(request, progress=progress_between(request.progress, 0, _LAYERED_SHARE))
    )
    plain = replace(plain, progress=progress_between(request.progress, _LAYERED_SHARE, 1))
    if data is None:
        return encode_file(contents, plain)
    if isinstance(plain.target, Lossless):
        # A stream that reaches the limit is not whole, but then it is the larger one too.
        payload = encode_payload(contents, plain, partial(lossless.encode, limit=len(data)))
        return min(container.pack(contents.header, contents.chunks, payload), data, key=len)
    try:
        return _better(data, layered, contents, plain)
    except TargetError:
        return data


def _better(data: bytes, layered: Layered, contents: Contents, request: Request) -> bytes:
    """The layered file, or the wavelet's if that serves the target as well and can be read."""
    cost, fixed_size = _cost(data, contents, request), isinstance(request.target, Budget)
    if request.effort > 1 and _far_ahead(data, cost, contents, request):
        return data
    plain = encode_file(contents, request)
    if (fixed_size or len(data) < len(plain)) and cost < _cost(plain, contents, request):
        return data
    most = _MOST_DAMAGE_BY_QUALITY if isinstance(request.target, Quality) else _MOST_DAMAGE
    return data if layered.damage_in(plain, request.threads) > most else plain


def _far_ahead(data: bytes, cost: float, contents: Contents, request: Request) -> bool:
    """Whether the wavelet at the least effort is so far behind that more cannot help it."""
    target = request.target
    hasty = replace(request, effort=1, progress=progress_between(request.progress, 0, 0.2))
    if isinstance(target, MeanSsim):
        # It is much quicker to search for a size than for a score.
        size = int(container.read_envelope(data).payload_size / _BEST_GAIN_OF_EFFORT)
        with suppress(TargetError):
            quick = encode_file(contents, replace(hasty, target=Budget(size, int(0.9 * size))))
            return score_file(quick, contents, _metrics.ssim, request.threads) < target.score
        return False
    quick = encode_file(contents, hasty)
    smaller = isinstance(target, Budget) or len(data) < _BEST_GAIN_OF_EFFORT * len(quick)
    return smaller and cost < _BEST_GAIN_OF_EFFORT * _cost(quick, contents, request)


def _cost(data: bytes, contents: Contents, request: Request) -> float:
    """A file's size; where the target leaves the score open, scaled to a common score."""
    if not isinstance(request.target, Budget | Quality):
        return len(data)
    if request.tune == "psnr":
        loss = 10 ** (-score_file(data, contents, _metrics.psnr, request.threads) / 10)
    else:
        metric = _metrics.min_ssim if request.tune == "min-ssim" else _metrics.ssim
        loss = 1 - score_file(data, contents, metric, request.threads)
    return len(data) * math.pow(max(loss, 1e-15), _SIZE_PER_LOSS)
