"""What a study makes of its images before any codec sees them."""

import io

import numpy as np
import pytest
from PIL import Image

from ssimcodec import ImageError, study
from ssimcodec.images import Picture


def run(image, **options):
    return study.rd(image, codec="jpeg", against=[], **options)


def sizes(result):
    return [row.bytes for row in result.rows]


@pytest.mark.parametrize("white", [1023, 4095, 65535])
def test_counts_are_reduced_by_their_own_range(gray_photo, white):
    counts = np.rint(gray_photo / 255 * white).astype(np.uint16)
    result = run(np.dstack([counts, np.full_like(counts, 65535)]))
    assert sizes(result) == sizes(run(gray_photo))
    (note,) = result.notes
    assert "16 to 8 bits" in note
    assert (f"{white} is taken as white" in note) == (white < 65535)


def test_a_stated_range_wins_and_notices_are_passed_on(gray_photo, tmp_path):
    dark = gray_photo // 8
    counts, resume = dark * np.uint16(16), tmp_path / "rows"
    stated = run(Picture(counts, notices=("a band was dropped",), data_range=4080), resume=resume)
    assert "image: a band was dropped" in stated.notes
    assert sizes(stated) == sizes(run(dark)) == sizes(run(counts, data_range=4080, resume=resume))
    assert sizes(run(counts, resume=resume)) != sizes(stated)


def test_compare_reduces_counts_too(gray_photo):
    counts = np.rint(gray_photo / 255 * 4095).astype(np.uint16)
    deep, plain = (study.compare(x, bpp=1, ssimulacra2=False) for x in (counts, gray_photo))
    assert deep.files == plain.files
    assert any("4095" in note for note in deep.notes)


def test_an_open_file_is_one_image(gray_photo):
    file = io.BytesIO()
    Image.fromarray(gray_photo).save(file, "PNG")
    file.seek(0)
    assert sizes(run(file)) == sizes(run(gray_photo))


def test_files_that_are_passed_over_are_named(folder):
    (folder / "layers.psd").write_bytes(b"8BPS\0\1" + bytes(40))
    (folder / "labels.txt").write_text("cat")
    result = run(folder)
    assert {row.image for row in result.rows} == {"a.png", "b.png"}
    assert "layers.psd: Photoshop (PSD) files are not read" in result.notes[0]
    assert "labels.txt" in result.notes[1]

    for path in folder.glob("*.png"):
        path.unlink()
    with pytest.raises(ImageError, match=r"no images.*layers\.psd: Photoshop"):
        study.compare(folder)
