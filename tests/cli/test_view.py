"""`view`, with a stand-in for the system's launcher that copies the file it is given."""

import os
import sys

import numpy as np
import pytest
from PIL import Image

import ssimcodec

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it stands in for xdg-open")


@pytest.fixture
def launcher(tmp_path, monkeypatch):
    script = tmp_path / "bin" / "xdg-open"
    script.parent.mkdir()
    script.write_text('#!/bin/sh\n/bin/cp "$1" shown.png\n')
    script.chmod(0o755)
    monkeypatch.setenv("PATH", str(script.parent))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return script


def test_the_viewer_gets_the_pixels_and_the_profile(cli, launcher, tmp_path, snapshot):
    data = ssimcodec.encode(snapshot, metadata=ssimcodec.Metadata(icc_profile=b"profile"))
    (tmp_path / "a $(b);.ssc").write_bytes(data)
    assert cli("view", "a $(b);.ssc").status == 0
    with Image.open(tmp_path / "shown.png") as shown:
        np.testing.assert_array_equal(shown, ssimcodec.decode(data))
        assert shown.info["icc_profile"] == b"profile"
    assert [path.name for path in tmp_path.glob("cache/**/*.png")] == ["a___b__.png"]


def test_counts_are_shown_at_their_range(cli, launcher, tmp_path):
    counts = np.uint16([[0, 819, 4095]])
    assert cli("view", "-", stdin=ssimcodec.encode(counts, lossless=True)).status == 0
    with Image.open(tmp_path / "shown.png") as shown:
        assert np.asarray(shown).tolist() == [[0, 13107, 65535]]


def test_only_old_copies_are_removed(cli, launcher, tmp_path, snapshot):
    data = ssimcodec.encode(snapshot, effort=1)
    for _ in range(2):
        cli("view", "-", stdin=data)
    old, recent = tmp_path.glob("cache/**/*.png")
    os.utime(old, (0, 0))
    cli("view", "-", stdin=data)
    assert (old.parent.exists(), recent.exists()) == (False, True)


def test_each_failure_is_one_line(cli, launcher, snapshot):
    data = ssimcodec.encode(snapshot, effort=1)
    assert cli("view", "-", stdin=data[:-9]).failed_with("cut short", "--partial")
    launcher.write_text("#!/bin/sh\nexit 3\n")
    assert cli("view", "-", stdin=data).failed_with("no image viewer", "status 3", "image.png")
    launcher.unlink()
    assert cli("view", "-", stdin=data).failed_with("no image viewer", "xdg-open")
