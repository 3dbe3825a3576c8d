"""`info`: what a file's header says. It loads no NumPy, so that listing files is quick."""

from dataclasses import dataclass

from ssimcodec._format.container import read_envelope
from ssimcodec._format.metadata import Metadata, unpack_chunks
from ssimcodec._format.source import Source, read_source


@dataclass(frozen=True)
class Info:
    """What a file's header says.

    Attributes
    ----------
    version, model
        The format version, and the number of the weights it needs (0 for none).
    mode
        ``"wavelet"``, ``"classic"`` or ``"dct"``.
    width, height, channels, depth
        The picture's size; 2 and 4 channels include alpha; depth is 8 or 16.
    lossless
        Whether the file holds every sample exactly, and is still whole.
    truncated
        Whether `truncate` shortened it.
    size, payload_size, metadata_size
        Bytes in the whole file, in its coded picture and in its metadata.
    metadata
        The colour profile and annotations.
    data_range
        The decoded value that means white, such as 4095; None if it is the type's largest.
    maxval
        The source file's largest value, if decoded samples are stretched from it to fill their
        type. Saving restores that scale in the formats that can hold it.
    lossy_alpha
        Whether alpha was coded with `alpha_quality`.
    content
        ``"screen"`` if the screen layer codes the colour, ``"mixed"`` if it leaves photographs to
        the wavelet, and else ``"photo"``.
    """

    version: int
    model: int
    mode: str
    width: int
    height: int
    channels: int
    depth: int
    lossless: bool
    truncated: bool
    size: int
    payload_size: int
    metadata_size: int
    metadata: Metadata
    data_range: int | None = None
    maxval: int | None = None
    lossy_alpha: bool = False
    content: str = "photo"

    @property
    def bpp(self) -> float:
        """Bits per pixel of the whole file."""
        return 8 * self.size / (self.width * self.height)

    @property
    def has_alpha(self) -> bool:
        return self.channels in (2, 4)


def info(data: Source) -> Info:
    """Describe a file from its header and metadata; the payload need not be there.

    Parameters
    ----------
    data
        The file's bytes, its path, or a file opened in binary mode.

    Raises
    ------
    FormatError
        If the bytes are foreign, from a newer version, or damaged or cut before the payload.
    """
    envelope = read_envelope(read_source(data, payload=False))
    header, used = envelope.header, envelope.header.sample_range
    return Info(
        version=envelope.native.version,
        model=header.model,
        mode=header.coding if header.coding in ("classic", "dct") else "wavelet",
        width=header.width,
        height=header.height,
        channels=header.channels,
        depth=header.depth,
        lossless=envelope.native.lossless,
        truncated=header.truncated,
        size=envelope.payload_start + envelope.payload_size,
        payload_size=envelope.payload_size,
        metadata_size=len(envelope.chunks),
        metadata=unpack_chunks(envelope.chunks),
        data_range=used.white if used and not used.stretched else None,
        maxval=used.white if used and used.stretched else None,
        lossy_alpha=header.lossy_alpha,
        content=header.content,
    )
