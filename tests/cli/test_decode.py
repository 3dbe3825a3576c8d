"""``ssimcodec decode``, ``truncate`` and ``info``."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import ssimcodec
from ssimcodec._format import container


def pixels_in(name):
    with Image.open(name) as image:
        return np.asarray(image)


def test_decoding_beside_the_original_spares_it(cli, photo):
    original = photo.read_bytes()
    cli("encode", photo, "--bpp", 1)
    assert cli("decode", "photo.ssc").status == 0
    assert cli("decode", "photo.ssc").failed_with("photo.decoded.png", "--force")
    assert cli("decode", "photo.ssc", "--force").status == 0
    assert photo.read_bytes() == original
    expected = ssimcodec.decode(Path("photo.ssc").read_bytes())
    np.testing.assert_array_equal(pixels_in("photo.decoded.png"), expected)


def test_reduce(cli, coded):
    assert cli("decode", coded, "--reduce", 2, "--json").json["width"] == 16
    np.testing.assert_array_equal(
        pixels_in("coded.png"), ssimcodec.decode(coded.read_bytes(), reduce=2)
    )


def test_the_extension_chooses_the_format(cli, coded):
    assert "JPEG adds its own loss" in cli("decode", coded, "-o", "a.JPG").err
    assert Path("a.JPG").read_bytes().startswith(b"\xff\xd8")
    assert cli("decode", coded, "-o", "a.xyz").failed_with("xyz", "png", status=2)


def test_a_cut_file_needs_partial_and_keeps_its_alpha(cli, snapshot):
    alpha = np.broadcast_to(np.where(np.arange(64) < 32, 255, 64).astype(np.uint8), (48, 64))
    data = ssimcodec.encode(np.dstack([snapshot, alpha]), bpp=4)
    Path("cut.ssc").write_bytes(data[: len(data) // 2])
    assert cli("decode", "cut.ssc").failed_with("cut.ssc", "--partial")
    assert "cut short" in cli("info", "cut.ssc").out
    assert cli("decode", "cut.ssc", "--partial").status == 0
    shown = pixels_in("cut.png").astype(int)
    assert np.abs(shown[..., 3] - alpha).mean() < 4
    assert np.abs(shown[..., :3] - snapshot).mean() < 10


@pytest.mark.parametrize(
    ("spoil", "word"),
    [
        (lambda data: data[:99] + bytes([data[99] ^ 4]) + data[100:], "damaged"),
        (lambda data: b"GIF89a" + data, "not an ssimcodec file"),
        (lambda data: data[:4] + b"\x09" + data[5:], "newer"),
    ],
)
def test_a_bad_file_is_named_for_what_it_is(cli, coded, spoil, word):
    coded.write_bytes(spoil(coded.read_bytes()))
    with pytest.raises(ssimcodec.FormatError, match=word):
        ssimcodec.decode(coded.read_bytes())
    assert cli("decode", coded).failed_with("coded.ssc", word)
    assert not Path("coded.png").exists()


def test_a_huge_header_is_described_but_not_decoded(cli, coded):
    header = container.read_envelope(coded.read_bytes()).header
    coded.write_bytes(container.pack(replace(header, width=60_000, height=60_000), b"", b"abc"))
    assert cli("info", coded, "--json").json["width"] == 60_000
    assert cli("decode", coded).failed_with("coded.ssc", "limit")


def test_truncate(cli, coded):
    whole = coded.read_bytes()
    assert cli("truncate", coded, "--size", "0.4KB").status == 0
    assert Path("coded.truncated.ssc").read_bytes() == ssimcodec.truncate(whole, size=400)
    assert cli("truncate", "-", "--bpp", 1, stdin=whole).data == ssimcodec.truncate(whole, bpp=1)
    assert "already" in cli("truncate", coded, "--size", "1MB", "-o", "same.ssc").err
    assert cli("truncate", coded).failed_with("--bpp", "--size", status=2)


def test_info_from_a_file_or_a_pipe(cli, coded):
    size = coded.stat().st_size
    expected = {"width": 64, "height": 48, "channels": 3, "mode": "wavelet", "size": size}
    assert expected.items() <= cli("info", coded, "--json").json.items()
    assert expected.items() <= cli("info", "--json", "-", stdin=coded.read_bytes()).json.items()
    assert "64×48 RGB, 8 bits" in cli("info", coded).out


def test_info_goes_on_after_a_bad_file(cli, coded, photo):
    result = cli("info", photo, coded, "--json")
    assert result.failed_with("photo.png", "not an ssimcodec file")
    assert [record["file"] for record in result.json] == ["coded.ssc"]


def test_info_shows_all_metadata_and_keeps_text_as_text(cli, snapshot):
    text = {"Copyright": "\x1b[2Jme\nMode  forged"}
    metadata = ssimcodec.Metadata(cicp=(9, 16, 0, 1), iptc=b"12345", text=text)
    data = ssimcodec.encode(ssimcodec.images.Picture(snapshot, metadata), lossless=True)
    shown = cli("info", "-", stdin=data).out
    assert "CICP 9 16 0 1, IPTC (5 bytes)" in shown
    assert shown.endswith("Copyright: \\x1b[2Jme\\nMode  forged\n")
    record = cli("info", "-", "--json", stdin=data).json["metadata"]
    assert record == {"cicp": [9, 16, 0, 1], "iptc": 5, "text": text}
