"""Min-SSIM trimming with its history, for study."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from ssimcodec import analysis, images
from ssimcodec._encoding import options
from ssimcodec._encoding.encode import encode
from ssimcodec._encoding.file import Contents, encode_payload
from ssimcodec._encoding.samples import coded_samples
from ssimcodec._encoding.targets import target_for
from ssimcodec._format import container
from ssimcodec._format.limits import MAX_PIXELS
from ssimcodec._modes.classic import encoder
from ssimcodec._modes.layout import Layout
from ssimcodec._modes.request import Request
from ssimcodec._util import arguments
from ssimcodec._util.arrays import Pixels

if TYPE_CHECKING:
    from ssimcodec._images import Source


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
    image: "Source",
    *,
    bpp: float | None = None,
    size: int | None = None,
    effort: int = options.DEFAULT_EFFORT,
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
    goal = options.single_target(bpp=bpp, size=size)
    if goal is None:
        raise ValueError("give the budget as bpp or size")
    picture = images.load(image, max_pixels=arguments.integer("max_pixels", max_pixels, 1))
    # The plain file is cheap, and making it checks the budget and settles header and metadata.
    plain = encode(
        picture, bpp=bpp, size=size, mode="classic", tune="psnr", wavelet=wavelet,
        threads=threads, max_pixels=max_pixels,
    )  # fmt: skip
    envelope = container.read_envelope(plain)
    request = Request(
        target_for(goal, envelope.header, envelope.chunks),
        model=envelope.header.model,
        sample_range=envelope.header.sample_range,
        tune="min-ssim",
        effort=arguments.integer("effort", effort, 1, 9),
        wavelet=wavelet,
        threads=arguments.thread_count(threads),
        progress=options.steady_progress(progress),
    )
    recorder = _Recorder()
    contents = Contents(
        coded_samples(picture, None, "classic")[0], envelope.header, envelope.chunks
    )
    payload = encode_payload(contents, request, recorder.encode)
    data = container.pack(envelope.header, envelope.chunks, payload)
    request.progress(1.0)
    overhead = len(data) - recorder.history[recorder.best].size
    history = tuple(replace(step, size=step.size + overhead) for step in recorder.history)
    return Trimming(data, history, history[recorder.best])


class _Recorder:
    """Runs the mode and scores each of its tries; sizes are those of the colour payload."""

    def __init__(self) -> None:
        self.history: list[Iteration] = []
        self.best = 0

    def encode(self, pixels: Pixels, request: Request) -> bytes:
        first_seen: dict[int, int] = {}
        white = Layout.of(pixels, request.sample_range).white

        def observe(payload: bytes, decoded: Pixels) -> None:
            first_seen.setdefault(hash(payload), len(self.history))
            worst = analysis.min_ssim(pixels, decoded, data_range=white, threads=request.threads)
            mean = analysis.ssim(pixels, decoded, data_range=white, threads=request.threads)
            self.history.append(Iteration(worst, mean, len(payload)))

        payload = encoder.encode(pixels, request, observe)
        self.best = first_seen[hash(payload)]
        return payload
