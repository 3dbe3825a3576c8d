"""Sizes past which input is refused before anything is allocated."""

MAX_PIXELS = 256_000_000  # the default; `max_pixels=` raises it
MAX_SIDE = 1 << 24
MAX_METADATA_BYTES = 16 << 20
# An encoder writes at most one chunk of each type; this leaves room for many more types.
MAX_CHUNKS = 1024
MAX_TEXTS = 1024  # keywords in `Metadata.text`; libpng stops at 1,000 chunks
