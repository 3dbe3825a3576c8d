"""`truncate`: a smaller file from a prefix of the embedded stream."""

from dataclasses import replace

from ssimcodec._format import container
from ssimcodec._format.budget import checked_cap, file_size_for, too_small
from ssimcodec._format.source import Source, read_source
from ssimcodec._util import arguments
from ssimcodec.errors import TargetError


def truncate(
    data: Source,
    *,
    bpp: float | None = None,
    size: int | None = None,
    partial: bool = False,
) -> bytes:
    """Cut a file down to a budget without encoding it again. The result is a valid file.

    A file that already fits comes back as it is. A cut file keeps its metadata, but not the
    promise of the target that it was made for.

    Parameters
    ----------
    data
        The file's bytes, its path, or a file opened in binary mode.
    bpp, size
        The budget for the whole file; give one.
    partial
        Accept a file that is already cut short, and make it valid again.

    Raises
    ------
    FormatError
        If the file is foreign, damaged, cut short or from a newer version.
    TargetError
        If the budget is below the header and metadata, or the file is in dct mode.
    """
    data = read_source(data)
    bpp, size = checked_cap(bpp, size)
    envelope = container.read_envelope(data)
    header = envelope.header
    payload = container.read_payload(data, envelope, arguments.flag("partial", partial))
    file_size = file_size_for(bpp, size, header.width * header.height)
    if len(data) <= file_size and len(payload) == envelope.payload_size:
        return data
    if header.coding == "dct":
        raise TargetError(
            f"a dct-mode file is not embedded and cannot be cut below its {len(data)} bytes; "
            "encode the image again"
        )
    room = container.payload_room(header, envelope.chunks, file_size)
    if room < 0:
        raise too_small(header, envelope.chunks, 0)
    return container.pack(replace(header, truncated=True), envelope.chunks, payload[:room])
