"""A budget for a whole file: how it is given, and how to say that it is too small."""

from ssimcodec._format import container
from ssimcodec._format.container import Header
from ssimcodec._util import arguments
from ssimcodec.errors import TargetError


def checked_cap(bpp: object, size: object) -> tuple[float | None, int | None]:
    if bpp is not None and size is not None:
        raise ValueError("give one target of a kind, not bpp and size")
    rate = None if bpp is None else arguments.number("bpp", bpp)
    if rate is not None and rate <= 0:
        raise ValueError(f"bpp must be above 0, not {bpp}")
    return rate, None if size is None else arguments.integer("size", size, 1)


def file_size_for(bpp: float | None, size: int | None, pixel_count: int) -> int:
    if bpp is None and size is None:
        raise ValueError("give the budget as bpp or size")
    # No file comes near this, and it keeps absurd budgets inside the header's fields.
    return int(min(size or (bpp or 0) * pixel_count / 8, 64 * pixel_count + (1 << 26)))


def too_small(header: Header, chunks: bytes, payload_size: int) -> TargetError:
    bare = container.overhead(header, b"", payload_size)
    total = container.overhead(header, chunks, payload_size)
    parts = f"the header takes {bare} bytes and the metadata {total - bare}"
    if payload_size:
        parts += f", and the picture needs {payload_size}"
    total += payload_size
    return TargetError(
        f"the budget is too small: {parts}; the least that can be reached is {total} bytes "
        f"({8 * total / (header.width * header.height):.4g} bpp)"
    )
