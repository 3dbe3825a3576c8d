"""Min-SSIM trimming with its history, for study."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from ssimcodec._encoding import DEFAULT_EFFORT, Options, encode_ssc, prepare
from ssimcodec._format.limits import MAX_PIXELS
from ssimcodec._images import Source, load
from ssimcodec._modes.classic import encoder
from ssimcodec._modes.request import Coded, Request
from ssimcodec._util.arrays import Pixels
from ssimcodec.errors import ImageWarning


@dataclass(frozen=True)
class Iteration:
    """One file that the optimiser coded and decoded.

    Attributes
    ----------
    min_ssim, ssim
        Its worst window and its mean, as `ssimcodec.analysis` scores them.
    size
        Bytes in the whole file.
    """

    min_ssim: float
    ssim: float
    size: int


@dataclass(frozen=True)
class Trimming:
    """The result of `trim`.

    Attributes
    ----------
    data
        The .ssc file: the same bytes as ``encode(image, mode="classic")`` with these options.
    history
        Every iteration in order. The first is plain SPIHT.
    best
        The iteration that `data` holds: the highest Min-SSIM among those that fill the budget.
    """

    data: bytes = field(repr=False)
    history: tuple[Iteration, ...] = field(repr=False)
    best: Iteration

    @property
    def plain(self) -> Iteration:
        """Plain SPIHT in the same budget."""
        return self.history[0]


def trim(
    image: Source,
    *,
    bpp: float | None = None,
    size: int | None = None,
    effort: int = DEFAULT_EFFORT,
    wavelet: str | None = None,
    threads: int | None = None,
    progress: Callable[[float], object] | None = None,
    max_pixels: int = MAX_PIXELS,
) -> Trimming:
    """Raise an image's worst SSIM window within a budget, and keep the history of the search.

    This is the bit-plane trimming of Wang, Li and Shang 2007. The worst window never ends below
    plain SPIHT's; mean SSIM pays for what it gains.

    Parameters
    ----------
    image
        As for `ssimcodec.encode`. With alpha, the history scores the colour channels alone.
    bpp, size
        The budget for the whole file; give one.
    effort
        1 (at most 8 iterations) to 9 (150); the default has 36. The search ends sooner if Min-SSIM
        stays the same for eight of them.
    wavelet, threads, progress, max_pixels
        As for `ssimcodec.encode`.

    Raises
    ------
    ImageError, TargetError, ValueError, TypeError
        As `ssimcodec.encode` does.

    Examples
    --------
    >>> noise = np.random.default_rng(0).integers(0, 256, (32, 32), dtype=np.uint8)
    >>> result = trim(noise, size=300)
    >>> len(result.data), result.best.min_ssim >= result.plain.min_ssim
    (300, True)
    """
    options = Options(
        mode="classic", bpp=bpp, size=size, effort=effort, wavelet=wavelet, threads=threads,
        progress=progress, max_pixels=max_pixels,
    )  # fmt: skip
    if not options.targets:
        raise ValueError("give the budget as bpp or size")
    picture, recorder = load(image, max_pixels=options.max_pixels), _Recorder()
    job = prepare(picture, options, lambda text: warnings.warn(text, ImageWarning, stacklevel=4))
    data = encode_ssc("classic", job, recorder.encode).payload
    job.request.progress(1.0)
    overhead = len(data) - recorder.history[recorder.best].size
    history = tuple(replace(step, size=step.size + overhead) for step in recorder.history)
    return Trimming(data, history, history[recorder.best])


class _Recorder:
    """Runs the mode and scores each of its tries; sizes are those of the colour payload."""

    def __init__(self) -> None:
        self.history: list[Iteration] = []
        self.best = 0

    def encode(self, pixels: Pixels, request: Request) -> Coded:
        first_seen: dict[int, int] = {}
        scorer = Request.of(pixels, request.goal, sample_range=request.sample_range).scorer

        def observe(payload: bytes, decoded: Pixels) -> None:
            first_seen.setdefault(hash(payload), len(self.history))
            worst = scorer.worst(decoded, chroma=False)
            self.history.append(Iteration(worst, scorer.mean(decoded), len(payload)))

        coded = encoder.encode(pixels, request, observe)
        self.best = first_seen[hash(coded.payload)]
        return coded
