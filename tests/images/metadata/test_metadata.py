"""`Metadata` as a value, and the limits on its chunks."""

import copy
import pickle
import zlib
from dataclasses import replace

import numpy as np
import pytest

from ssimcodec import FormatError, ImageError, Metadata, encode, info
from ssimcodec._format import container
from ssimcodec._format.varint import varint

PIXEL = np.zeros((1, 1), np.uint8)
METADATA = Metadata(b"profile", cicp=(9, 16, 0, 1), iptc=b"\x1c\2\0\0\0", text={"Author": "Żaneta"})


def with_chunks(chunks):
    return container.pack(container.read_envelope(encode(PIXEL)).header, chunks, b"")


def text_chunk(body):
    return b"\x0a" + varint(len(zlib.compress(body))) + zlib.compress(body)


def test_metadata_with_text_is_still_a_value():
    assert METADATA.text == {"Author": "Żaneta"}
    assert len({METADATA, pickle.loads(pickle.dumps(METADATA)), copy.deepcopy(METADATA)}) == 1
    assert Metadata(text={}) == Metadata()
    with pytest.raises(TypeError, match="replace"):
        METADATA.text["Author"] = "another"


def test_strip_drops_iptc_and_text_and_keeps_the_codes():
    assert info(encode(PIXEL, metadata=METADATA)).metadata == METADATA
    stripped = info(encode(PIXEL, metadata=METADATA, strip=True)).metadata
    assert stripped == replace(METADATA, iptc=None, text=None)


@pytest.mark.parametrize(
    ("fields", "error"),
    [
        ({"text": "Copyright"}, TypeError),
        ({"text": {"Year": 2020}}, TypeError),
        ({"text": dict.fromkeys(map(str, range(1025)), "")}, ImageError),
        ({"cicp": (9, 16)}, ValueError),
        ({"cicp": (9, 256, 0, 1)}, ValueError),
    ],
)
def test_what_cannot_be_stored_is_refused(fields, error):
    with pytest.raises(error, match=next(iter(fields))):
        encode(PIXEL, metadata=Metadata(**fields))


def test_chunks_and_keywords_are_limited():
    assert info(with_chunks(b"\x63\0" * 1024)).metadata == Metadata()
    assert info(with_chunks(text_chunk(b"\1a\0" * 1024))).metadata.text == {"a": ""}
    for chunks in (b"\x63\0" * 1025, text_chunk(b"\1a\0" * 1025)):
        with pytest.raises(FormatError, match="limit of 1,024"):
            info(with_chunks(chunks))


@pytest.mark.parametrize("body", [b"\1a", b"\1a\2b", b"\1\xff\0"])
def test_malformed_text(body):
    with pytest.raises(FormatError, match="malformed"):
        info(with_chunks(text_chunk(body)))
