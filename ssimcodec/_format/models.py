"""Which trained weights a new file uses. A file is always decoded with the model that it names."""

CURRENT_MODEL = 2
# A restoration filter's number in a frame header is its place here.
FILTERS = ("gray", "colour", "psnr", "gray-deep", "colour-deep")


def model_for(coding: str, channels: int) -> int:
    """0 where no weights are used. Alpha needs them in every mode."""
    return CURRENT_MODEL if coding not in ("classic", "dct") or channels % 2 == 0 else 0
