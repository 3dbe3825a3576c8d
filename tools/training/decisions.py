"""Examples for the probability networks: decisions traced from the real coder."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ssimcodec._format.models import CURRENT_MODEL
from ssimcodec._modes.spiht.encoder import count_planes
from ssimcodec._modes.spiht.pyramid import Pyramid
from ssimcodec._modes.spiht.scheme import Scheme
from ssimcodec._modes.wavelet.lossless import Form, to_bands
from ssimcodec._modes.wavelet.lossy.tuning import Effort
from ssimcodec._native import core
from ssimcodec._util.arrays import Bytes, Integers
from tools.training.graphics import render_mask
from tools.training.samples import Pictures, optimise, subsample_chroma
from tools.weights import NETWORKS

INPUTS = 128  # then the network's index and the bit, as spiht_encoder.h has them
_LEAST_POOLS = 12  # no network takes more of the room than one of this many would
_FIRST_PICTURES = 20  # which only show how many decisions a picture gives
_SUBSAMPLED_SHARE = 0.3

Source = Callable[[Pictures], Iterator[tuple[Integers, Scheme]]]


def lossy_values(pictures: Pictures) -> Iterator[tuple[Integers, Scheme]]:
    rng = pictures.rng
    pixels = pictures.draw(384, gray=rng.random() < 0.45)
    effort = Effort(0, 0) if rng.random() < 0.04 else Effort(6, 2 * int(rng.random() < 0.5))
    quantiser = optimise(pixels, "psnr" if rng.random() < 0.1 else "ssim", effort, rng)
    scheme, step_map = quantiser.scheme(), quantiser.steps.map
    yield quantiser.values, scheme
    # The transposed negative is another picture, and costs no RDOQ.
    turned = replace(step_map, grid=np.ascontiguousarray(step_map.grid.T))
    yield np.ascontiguousarray(-quantiser.values.mT), replace(scheme, steps=turned.native)


def reversible_values(pictures: Pictures) -> Iterator[tuple[Integers, Scheme]]:
    rng, side = pictures.rng, 192
    alpha = rng.random() < 0.06
    pixels = render_mask(rng, side) if alpha else pictures.draw(side, gray=rng.random() < 0.15)
    if pixels.shape[2] == 3 and rng.random() < _SUBSAMPLED_SHARE:
        pixels = subsample_chroma(rng, pixels)
    if not alpha and rng.random() < 0.03:
        pixels = pixels.astype(np.uint16) << 8 | rng.integers(0, 256, pixels.shape, np.uint16)
    form = Form(mixed=pixels.shape[2] == 3)
    model = core.probability_model(CURRENT_MODEL, "reversible")
    scheme = Scheme(Pyramid.for_size(side, side), pixels.shape[2], model, form.shift)
    yield to_bands(pixels, np.iinfo(pixels.dtype).max, form, alpha), scheme


def collect(
    pictures: Pictures, source: Source, count: int, room: int
) -> tuple[list[Bytes], list[float]]:
    """About `room` examples in all, by network; and each network's share of the decisions."""
    # Pages that are never written take no memory.
    pools = [np.empty((room // _LEAST_POOLS, INPUTS + 2), np.uint8) for _ in range(NETWORKS)]
    sizes = [0] * NETWORKS
    weighed = np.full(NETWORKS, 1e-3)
    for index in range(count):
        for values, scheme in source(pictures):
            # Savings count in proportion to a file's size, so small files must not be drowned out.
            weight = (np.count_nonzero(values) + 4000.0) ** -0.6
            rooms = room * np.sqrt(weighed) / np.sqrt(weighed).sum()
            chances = np.minimum(weight * rooms * (index + 1) / (count * weighed), 1)
            if index < _FIRST_PICTURES:
                chances[:] = 0.05
            planes = count_planes(values, scheme)
            trace = scheme.native.trace(values, planes, chances.astype(np.float32), index + 1)
            examples = np.frombuffer(trace, np.uint8).reshape(-1, INPUTS + 2)
            networks = np.ascontiguousarray(examples[:, INPUTS])
            counts = np.bincount(networks, minlength=NETWORKS)
            by_network = np.split(np.argsort(networks, kind="stable"), np.cumsum(counts)[:-1])
            for network, rows in enumerate(by_network):
                free = pools[network][sizes[network] :][: len(rows)]
                free[...] = examples.take(rows[: len(free)], 0)
                sizes[network] += len(free)
            weighed += weight * counts / chances
    for network, size in enumerate(sizes):
        pools[network] = pools[network].take(pictures.rng.permutation(size), 0)
    return pools, list(weighed / weighed.sum())
