"""Sizes past which input is refused before anything is allocated."""

MAX_PIXELS = 256_000_000  # the default; `max_pixels=` raises it
MAX_SIDE = 1 << 24
MAX_METADATA_BYTES = 16 << 20
