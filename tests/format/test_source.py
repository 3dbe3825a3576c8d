"""A .ssc file may be given as bytes, a path or an open file."""

import io

import numpy as np
import pytest

from ssimcodec import FormatError, Metadata, decode, encode, info, truncate


class Trickle(io.RawIOBase):
    """A pipe: it cannot seek, and gives a few bytes at a time."""

    def __init__(self, data):
        self.file = io.BytesIO(data)

    def read(self, size):
        return self.file.read(min(size, 7))


@pytest.fixture(scope="module")
def data(snapshot):
    profile = np.random.default_rng(0).bytes(500)
    return encode(snapshot, size=2000, metadata=Metadata(icc_profile=profile))


def test_every_kind_of_source_gives_the_same(data, tmp_path):
    path = tmp_path / "a.ssc"
    path.write_bytes(data)
    for source in (
        lambda: path,
        lambda: str(path),
        lambda: io.BytesIO(data),
        lambda: Trickle(data),
    ):
        np.testing.assert_array_equal(decode(source()), decode(data))
        assert info(source()) == info(data)
        assert truncate(source(), size=900) == truncate(data, size=900)


def test_an_open_file_is_read_from_where_it_stands_and_left_open(data):
    file = io.BytesIO(b"prefix" + data)
    file.seek(6)
    assert info(file).size == len(data)
    assert file.tell() < 6 + len(data) // 2, "info needs no picture data"
    assert not file.closed


def test_what_is_wrong_with_a_source_is_named(data, tmp_path):
    with pytest.raises(TypeError, match="binary mode"):
        decode(io.StringIO("text"))
    with pytest.raises(FileNotFoundError):
        decode(tmp_path / "missing.ssc")
    with pytest.raises(FormatError, match="3 bytes follow"):
        decode(io.BytesIO(data + b"abc"))
    foreign = io.BytesIO(bytes(1 << 20))
    with pytest.raises(FormatError, match="not an ssimcodec file"):
        decode(foreign)
    assert foreign.tell() < 1000
