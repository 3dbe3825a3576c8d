"""From quantised values to planes: the part of decoding that the encoder repeats."""

import numpy as np

from ssimcodec._modes.spiht.model import probability_model
from ssimcodec._modes.spiht.stream import Scheme
from ssimcodec._modes.spiht.transform import synthesise
from ssimcodec._modes.wavelet.lossy.steps import StepMap, Steps
from ssimcodec._native import core
from ssimcodec._util.arrays import Floats, Integers


def scheme_for(shape: StepMap, channels: int) -> Scheme:
    return Scheme(shape.pyramid, channels, probability_model("lossy"), step_maps=shape.logs[0])


def to_unfiltered(
    values: Integers,
    steps: Steps,
    threads: int,
    fraction_bits: int = 0,
    reduce: int = 0,
    consume: bool = False,
) -> Floats:
    """Dequantise and synthesise. With `consume`, the planes may take over the values' memory."""
    pyramid = steps.shape.pyramid
    if consume and reduce == 0:
        planes = values.view(np.float32)
    else:
        planes = np.empty((len(values), *pyramid.low_shape(reduce)), np.float32)
    bands = np.empty(values.shape[1:], np.float32)
    needed = [pyramid.bands[0], *(band for band in pyramid.bands[1:] if band.level > reduce)]
    for channel, plane in enumerate(planes):
        for band in needed:
            band_steps = steps.of(channel, band, fraction_bits)
            core.dequantise(band.of(values[channel]), band_steps, band.of(bands), threads)
        synthesise(bands, pyramid, threads, reduce, plane)
    return planes
