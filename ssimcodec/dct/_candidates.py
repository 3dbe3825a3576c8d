"""Allocations side by side: what the bounds predict for each, and what it really scores."""

import operator
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from ssimcodec import analysis
from ssimcodec._decoding import decode_pixels
from ssimcodec._encoding import encode
from ssimcodec._format import container
from ssimcodec._format.varint import ByteReader
from ssimcodec._images import Source, find_data_range, load
from ssimcodec._modes.dct import fixed_rate, stream
from ssimcodec._modes.dct.encoder import resolve
from ssimcodec._modes.dct.fixed_stream import MAX_BITS, rates_of
from ssimcodec._modes.dct.picture import Picture
from ssimcodec._modes.dct.problem import Strategy
from ssimcodec._modes.dct.statistics import Statistics, moments
from ssimcodec._modes.dct.transform import DC_OF_MID_GRAY, SIDE, SIZE
from ssimcodec._native import core
from ssimcodec._samples import Layout, colour_of
from ssimcodec._util.arrays import Doubles

Allocation: TypeAlias = str | Sequence[int] | Strategy
_Spending: TypeAlias = tuple[analysis.SsimBounds, Doubles, Doubles, Doubles]  # as in `Candidate`


@dataclass(frozen=True, eq=False)
class Candidate:
    """One allocation, really coded. The bits, steps and bounds are those of the luma.

    Attributes
    ----------
    name : str
        The strategy's name, or the bits per group, as in ``"5,1,1,1"``.
    data, bpp
        The .ssc file, and its bits per pixel.
    lower, upper, estimate : float
        The bounds on `block_ssim`, and their midpoint.
    block_ssim, ssim : float
        The decoded file's scores, by the functions of those names in `ssimcodec.analysis`.
    bits, steps : ndarray
        Classes × groups: the bits spent on a coefficient, and its quantiser's step, on average.
        A fixed-rate allocation has one class.
    shares : ndarray
        The fraction of the blocks in each class.
    """

    name: str
    data: bytes = field(repr=False)
    bpp: float
    lower: float
    upper: float
    estimate: float
    block_ssim: float
    ssim: float
    bits: Doubles = field(repr=False)
    steps: Doubles = field(repr=False)
    shares: Doubles = field(repr=False)

    @property
    def bits_per_group(self) -> tuple[float, ...]:
        """Bits for a coefficient of each group, over all classes."""
        return tuple((self.shares @ self.bits).tolist())


def profiles(bits: int = 128, groups: int = 4) -> list[tuple[int, ...]]:
    """Return every fixed-rate allocation that the paper's rules allow.

    Each group gets at least one bit a coefficient, and no more than the group before it.

    Parameters
    ----------
    bits : int
        For a whole 8×8 block; a multiple of the coefficients in a group.
    groups : {1, 2, 4, 8, 16}
        How many equal groups the 64 coefficients form, in zigzag order.

    Examples
    --------
    >>> profiles()
    [(5, 1, 1, 1), (4, 2, 1, 1), (3, 3, 1, 1), (3, 2, 2, 1), (2, 2, 2, 2)]
    """
    if groups not in (1, 2, 4, 8, 16):
        raise ValueError(f"groups must be 1, 2, 4, 8 or 16, not {groups}")
    total, spare = divmod(operator.index(bits), SIZE // groups)
    if spare or not SIZE <= bits <= SIZE * MAX_BITS:
        raise ValueError(
            f"bits must be a multiple of {SIZE // groups} from {SIZE} to "
            f"{SIZE * MAX_BITS}, not {bits}"
        )
    return list(_partitions(total, groups, MAX_BITS))


def _partitions(total: int, parts: int, largest: int) -> Iterator[tuple[int, ...]]:
    if parts == 0:
        yield ()
        return
    for first in range(min(largest, total - parts + 1), (total - 1) // parts, -1):
        for rest in _partitions(total - first, parts - 1, first):
            yield (first, *rest)


def evaluate(
    image: Source,
    allocation: Allocation = "bounds",
    *,
    bpp: float | None = None,
    size: int | None = None,
    source: str = "laplacian",
    p: float = 0.9,
) -> Candidate:
    """Code an image with one allocation, and set its bounds beside its true SSIM.

    Parameters
    ----------
    image, allocation, bpp, size
        As for `ssimcodec.encode`, but alpha and metadata are left out. A strategy without a
        budget codes at the default quality.
    source, p
        As for `ssimcodec.analysis.ssim_bounds`. They change the bounds, not the file.
    """
    chosen = resolve(allocation)
    loaded = load(image)
    pixels, white = colour_of(np.atleast_3d(loaded.pixels)), find_data_range(loaded)[0]
    if pixels.max() > white:  # stray samples, which this mode can code only within its range
        white = (1 << int(pixels.max()).bit_length()) - 1
    if min(pixels.shape[:2]) < SIDE:
        raise ValueError(f"the bounds are about whole blocks, so a side needs {SIDE} pixels")
    original = pixels[:, :, 0] if pixels.shape[2] == 1 else pixels
    data = encode(
        original, mode="dct", allocation=chosen, bpp=bpp, size=size, threads=1, data_range=white
    )
    layout = Layout.of(pixels, container.read_envelope(data).header.sample_range)
    picture = Picture.of(pixels, layout, threads=1)
    if isinstance(chosen, tuple):
        name = ",".join(map(str, chosen))
        bounds, bits, steps, shares = _fixed_spending(picture, chosen, source, p)
    else:
        name = getattr(chosen, "__name__", type(chosen).__name__)
        bounds, bits, steps, shares = _coded_spending(picture, data, source, p)
    decoded = decode_pixels(data, max_pixels=pixels.size, threads=1)
    return Candidate(
        name=name,
        data=data,
        bpp=8 * len(data) / (layout.height * layout.width),
        lower=bounds.lower,
        upper=bounds.upper,
        estimate=bounds.estimate,
        block_ssim=analysis.block_ssim(pixels, decoded, data_range=white),
        ssim=analysis.ssim(pixels, decoded, data_range=white),
        bits=bits,
        steps=steps,
        shares=shares,
    )


def candidates(
    image: Source,
    allocations: Iterable[Allocation] | None = None,
    *,
    bpp: float | None = None,
    size: int | None = None,
    source: str = "laplacian",
    p: float = 0.9,
) -> list[Candidate]:
    """`evaluate` several allocations, and rank them by the bounds' estimate, best first.

    By default they are the `profiles` of 128 bits a block: the paper's experiment.
    """
    picture = load(image)
    results = [
        evaluate(picture, allocation, bpp=bpp, size=size, source=source, p=p)
        for allocation in (profiles() if allocations is None else allocations)
    ]
    return sorted(results, key=lambda candidate: -candidate.estimate)


def _fixed_spending(picture: Picture, profile: tuple[int, ...], source: str, p: float) -> _Spending:
    blocks = picture.coefficients[0].reshape(-1, SIZE)
    quantiser = fixed_rate.Quantiser.fitted(blocks, rates_of(profile))
    dc_mean, variances = moments(blocks)
    steps = quantiser.steps.astype(np.float64)
    bounds = analysis.ssim_bounds(
        variances, quantiser.rates, source, p, steps=steps, dc_mean=dc_mean + DC_OF_MID_GRAY
    )
    bits = np.array([profile], np.float64)
    return bounds, bits, _group_means(steps[None], len(profile)), np.ones(1)


def _coded_spending(picture: Picture, data: bytes, source: str, p: float) -> _Spending:
    reader = ByteReader(data[container.read_envelope(data).payload_start :])
    frame, levels = stream.read(reader.byte(), reader, picture.layout)
    classes = frame.block_classes(picture.layout)
    luma = Statistics.of(picture.coefficients[0], classes)
    steps = frame.steps[0].astype(np.float64)
    bits = np.zeros_like(steps)
    core.meter_dct_levels(next(levels), classes, frame.whole_steps[0], bits)
    bits /= luma.shares[:, None] * classes.size
    group_bits, group_steps = (_group_means(values, stream.GROUPS) for values in (bits, steps))
    return luma.bounds(steps, source, p), group_bits, group_steps, luma.shares


def _group_means(values: Doubles, groups: int) -> Doubles:
    return np.asarray(values.reshape(len(values), groups, -1).mean(axis=2))
