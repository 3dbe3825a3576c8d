"""The DCT mode's decoder, for both its forms."""

from ssimcodec._format.varint import ByteReader, OutOfBytesError
from ssimcodec._modes.dct import fixed_stream, stream, transform
from ssimcodec._samples import Layout, to_pixels
from ssimcodec._util.arrays import Pixels
from ssimcodec.errors import FormatError


def decode(payload: bytes, layout: Layout, reduce: int, threads: int) -> Pixels:
    reader = ByteReader(payload)
    try:
        form = reader.byte()
        if form == fixed_stream.FORM:
            planes = fixed_stream.read(reader, layout, reduce, threads)
        else:
            frame, levels = stream.read(form, reader, layout)
            planes = stream.render(frame, layout, levels, reduce, threads)
    except OutOfBytesError:
        raise FormatError("the file is damaged: its picture data ends too soon") from None
    return to_pixels(transform.finish_reducing(planes, reduce), layout, threads)
