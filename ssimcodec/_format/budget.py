"""A budget for a whole file: how it is given, and how to say that it is too small."""

from ssimcodec._format import container
from ssimcodec._format.container import Header
from ssimcodec._format.metadata import profile_size
from ssimcodec._util import arguments
from ssimcodec.errors import TargetError


def checked_cap(bpp: object, size: object) -> tuple[float | None, int | None]:
    if bpp is not None and size is not None:
        raise ValueError("give one target at most of each kind, not bpp and size")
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
    bare, total = (container.overhead(header, each, payload_size) for each in (b"", chunks))
    profile = profile_size(chunks)
    parts = [f"the header takes {bare} bytes and the metadata {total - bare}"]
    parts += [f"of which the colour profile is {profile}"] * bool(profile)
    parts += [f"and the picture needs {payload_size}"] * bool(payload_size)
    return budget_error(total + payload_size, header.width * header.height, parts)


def budget_error(least: int, pixel_count: int, parts: list[str]) -> TargetError:
    """`parts` say what takes the bytes."""
    return TargetError(
        f"the budget is too small: {', '.join(parts)}{'; ' * bool(parts)}the least that can be "
        f"reached is {least} bytes ({8 * least / pixel_count:.4g} bpp)"
    )
