"""How much of a page's text another coding has lost."""

import numpy as np

from ssimcodec._modes.wavelet.screen.strokes import LEAST_STEP, block_sums, distance, strokes_in
from ssimcodec._util.arrays import Mask, Pixels

# A block is text if so many of its pixels, and so large a share of its edges, are edges of strokes.
_BLOCK_STROKES, _BLOCK_SHARE = 32, 0.4
# Such blocks held 0.07 to 0.9 of the edges of rendered pages, and up to 0.04 in cartoons and maps.
_LEAST_TEXT_SHARE = 0.05
_ROWS_AT_ONCE = 256


def stroke_damage(
    original: Pixels, decoded: Pixels, white: int, ignored: Mask | None, is_text: bool = False
) -> float:
    """The squared error in the steps at the edges of thin strokes, over those steps' own energy.

    It is 0 for an exact page, or one without text, and 1 for a blank one. Unlike SSIM, it counts
    colour like brightness, and is not flattered by an empty background. With `is_text`, the
    caller knows that what is not ignored is text.
    """
    if original.shape[1] < 3:
        return 0.0
    lost = total = 0.0
    edge_count = text_count = 0
    for top in range(0, len(original), _ROWS_AT_ONCE):
        rows = slice(top, top + _ROWS_AT_ONCE)
        steps = np.diff(original[rows].astype(np.float32), axis=1)
        edges = distance(original[rows, 1:], original[rows, :-1]) >= round(LEAST_STEP * white)
        if ignored is not None:
            edges &= ~(ignored[rows, 1:] | ignored[rows, :-1])
        inked = strokes_in(original[rows], white)
        strokes = edges & (inked[:, 1:] | inked[:, :-1])
        block_edges, block_strokes = block_sums(edges), block_sums(strokes)
        text = block_strokes >= np.maximum(_BLOCK_SHARE * block_edges, _BLOCK_STROKES)
        edge_count += int(block_edges.sum())
        text_count += int(block_edges[text].sum())
        errors = np.diff(decoded[rows].astype(np.float32), axis=1) - steps
        lost += np.square(errors[strokes]).sum(dtype=float)
        total += np.square(steps[strokes]).sum(dtype=float)
    has_text = is_text or text_count > _LEAST_TEXT_SHARE * edge_count
    return lost / total if has_text and total else 0.0
