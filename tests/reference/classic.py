"""docs/format/classic.md. PyWavelets supplies only the taps that names stand for."""

import numpy as np
import pywt

from .bits import EndError, number, require, take
from .pyramid import HH, HL, LH, LOW, count_levels, count_splits, low, synthesise
from .spiht import read_stream

F = np.float32
FAMILIES = ("haar", "db", "sym", "coif", "bior", "rbio")
NAMES = {name for family in FAMILIES for name in pywt.wavelist(family)} - {"bior3.1", "rbio3.1"}


def merge_columns(x, wavelet):
    pairs, y = len(x) // 2, np.zeros_like(x)
    if pairs == 0:
        return x
    for j, (g, h) in enumerate(zip(wavelet.rec_lo, wavelet.rec_hi, strict=True)):
        places = (2 * np.arange(pairs) + j + 1 - wavelet.rec_len // 2) % (2 * pairs)
        y[places] += g * x[:pairs] + h * x[-pairs:]
    if len(x) % 2:
        y[-1] = x[pairs] / np.sqrt(2)
    return y


def synthesise_named(bands, size, reduce, wavelet):
    levels = count_levels(size)
    if reduce > levels:
        raise NotImplementedError("reducing past the low band is PyWavelets' dwt")
    plane = bands[levels, LOW].astype(float)
    for level in range(levels, reduce, -1):
        plane = np.block([[plane, bands[level, HL]], [bands[level, LH], bands[level, HH]]])
        plane = merge_columns(merge_columns(plane, wavelet).T, wavelet).T
    return (plane / np.sqrt(2) ** count_splits(size, reduce)).astype(F)


def planes(file, picture):
    try:
        name = take(file, number(file)).decode("latin-1")
    except EndError:
        return np.zeros((picture.channels, *low(picture.size, picture.reduce)), F)
    require(not name or name in NAMES)
    values, _ = read_stream(file, picture, (13, 15))
    unit = F(2.0 ** -((5 if name else 3) + max(picture.white.bit_length() - 8, 0)))
    floats = [{key: band.astype(F) * unit for key, band in bands.items()} for bands in values]
    if name:
        wavelet = pywt.Wavelet(name)
        return [synthesise_named(bands, picture.size, picture.reduce, wavelet) for bands in floats]
    return [synthesise(bands, picture.size, picture.reduce) for bands in floats]
