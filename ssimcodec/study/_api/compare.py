"""`compare`: codecs side by side at equal size."""

import operator
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ssimcodec._encoding.entropy import checked_entropy, estimate_rdf
from ssimcodec._format.limits import MAX_PIXELS
from ssimcodec._modes.request import ignore_progress
from ssimcodec.images._read import Source
from ssimcodec.study._codecs.adapters import OURS, describe_options
from ssimcodec.study._codecs.names import find_codec, find_rivals
from ssimcodec.study._metrics import has_ssimulacra2, require_ssimulacra2
from ssimcodec.study._report.result import Result
from ssimcodec.study._report.views.compare import ComparisonView
from ssimcodec.study._runner.inputs import single_input
from ssimcodec.study._runner.versions import library_versions
from ssimcodec.study._studies.compare import ComparisonPoint, score_entry
from ssimcodec.study._studies.equal_rate import equal_rate_files
from ssimcodec.study._studies.points import bpp_of, budget_of, checked_rates

DEFAULT_BPP = 0.5
# The package takes seconds for each megapixel of each file, and much memory.
_SSIMULACRA2_PIXELS = 2_500_000
_ENCODING_SHARE = 0.7  # of the progress bar; scoring takes the rest


def compare(
    image: Source,
    *,
    bpp: float | None = None,
    size: int | None = None,
    against: str | Iterable[str] = "jpeg",
    options: Mapping[str, Any] | None = None,
    gray: bool = False,
    ssimulacra2: bool | None = None,
    progress: Callable[[float], object] | None = None,
    max_pixels: int = MAX_PIXELS,
    data_range: int | None = None,
    entropy: str = "tightest",
) -> Result[ComparisonPoint]:
    """Compare ssimcodec with other codecs at equal size.

    Each rival gets its highest setting that fits the budget. ssimcodec then gets no more bytes
    than that rival really used, so there is a pair of rows for each rival.

    Parameters
    ----------
    image
        An array, a Pillow image, a path or a file's bytes.
    bpp, size
        The budget, in bits per pixel or in bytes; 0.5 bpp by default.
    against
        Names from `CODECS`, or ``"all"`` for the peers. Our own may carry options, as in
        ``"classic:wavelet=db4"``. One that is not installed is left out, with a note.
    options
        ssimcodec's `mode`, `tune`, `effort`, `allocation` and `wavelet`, as for `encode`.
    gray
        Code the luma alone.
    ssimulacra2
        Whether to measure it. By default, if it is installed and the image is not large.
    progress
        Called with the fraction done.
    max_pixels
        A larger image is refused.
    data_range
        The value that means white in a 16-bit image; by default, from the file or its samples.
    entropy
        As for `rdf`.

    Raises
    ------
    ImageError
        If the image cannot be read.
    TargetError
        If the budget is too small for ssimcodec.

    Examples
    --------
    >>> ours, jpeg = compare("corpus/camera.png", bpp=0.5, ssimulacra2=False).rows
    >>> ours.bytes <= jpeg.bytes <= 16384
    True
    """
    if bpp is not None and size is not None:
        raise ValueError("give bpp or size, not both")
    if size is not None and operator.index(size) < 1:
        raise ValueError(f"size must be at least 1 byte, not {size}")
    (rate,) = checked_rates(DEFAULT_BPP if bpp is None else bpp)
    checked_entropy(entropy)
    if ssimulacra2:
        require_ssimulacra2()
    subject = find_codec(OURS, options)
    rivals, notes = find_rivals(against, subject)
    source = single_input(image, gray, max_pixels, data_range)
    pixels, changes = source.read()
    notes += [f"{source.name}: {change}" for change in changes]
    budget = budget_of(rate, pixels) if size is None else int(size)
    if ssimulacra2 is None:
        ssimulacra2 = has_ssimulacra2()
        if ssimulacra2 and pixels.shape[0] * pixels.shape[1] > _SSIMULACRA2_PIXELS:
            ssimulacra2 = False
            notes.append("SSIMULACRA2 is slow on an image this large; --ssimulacra2 asks for it.")

    report = progress or ignore_progress
    entries = equal_rate_files(
        pixels, budget, subject, rivals, notes, lambda done: report(_ENCODING_SHARE * done)
    )
    curve = None
    with suppress(ValueError):  # too small an image
        curve = estimate_rdf(pixels, entropy)
    rows = []
    for entry in entries:
        rows.append(
            replace(score_entry(entry, pixels, budget, curve, ssimulacra2), image=source.name)
        )
        report(_ENCODING_SHARE + (1 - _ENCODING_SHARE) * len(rows) / len(entries))

    names = [rival.name for rival in rivals]
    settings = {
        "budget_bytes": budget,
        "bpp": rate if size is None else bpp_of(budget, pixels),
        "against": names,
        "options": describe_options(options),
        "gray": gray,
        "entropy": entropy,
    }
    view = ComparisonView(rows, pixels, subject, entries, budget)
    versions = library_versions(names, ssimulacra2)
    files = {entry.file_name: entry.file.data for entry in entries}
    return Result("compare", tuple(rows), (), settings, versions, tuple(notes), (), files, view)
