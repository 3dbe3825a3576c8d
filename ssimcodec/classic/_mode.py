"""The classic mode's targets."""

from ssimcodec import analysis
from ssimcodec._arrays import Pixels
from ssimcodec._request import Budget, Layout, MeanSsim, MinSsim, Quality, Request
from ssimcodec.classic._coder import Coder, decode
from ssimcodec.classic._search import least_amount
from ssimcodec.classic._wavelets import checked_name
from ssimcodec.errors import TargetError

__all__ = ["decode", "encode"]


def encode(pixels: Pixels, request: Request) -> bytes:
    coder = Coder(Layout.of(pixels), checked_name(request.wavelet), request.threads)
    values, target = coder.quantise(pixels), request.target
    if isinstance(target, Budget):
        return coder.write(values, target.size, request.progress)
    if isinstance(target, Quality):
        target = MeanSsim(1 - 0.2 * (1 - target.level / 100))
    assert isinstance(target, MeanSsim | MinSsim)
    measure = analysis.ssim if isinstance(target, MeanSsim) else analysis.min_ssim
    goal = target.score if isinstance(target, MeanSsim) else target.floor
    payload = coder.write(values)

    def score_of(size: int) -> float:
        return measure(pixels, coder.read(payload[:size]), threads=request.threads)

    if (best := score_of(len(payload))) < goal:
        raise TargetError(f"an SSIM of {goal} cannot be reached; the most is {best:.6f}")
    return payload[: least_amount(score_of, goal, len(payload), best)]
