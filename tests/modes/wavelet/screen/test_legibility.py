"""Lossy coding never changes what a page says."""

from pathlib import Path

import matplotlib
import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from scipy.ndimage import maximum_filter, minimum_filter

from ssimcodec import decode, encode, info

FONTS = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
ROWS, COLUMNS = 14, 30
STYLES = {
    "sans": ("DejaVuSans", 8, "black", "white"),
    "serif": ("STIXGeneral", 9, "black", "white"),
    "dark": ("DejaVuSansMono", 9, "#9aa0b0", "#20242e"),
    "faint": ("DejaVuSans", 9, "#c8c8c8", "#e6e6e6"),
    "red on green": ("DejaVuSans", 9, "#ff0000", "#008200"),  # of equal luma
}


def digit_table(font_name, size, ink, paper):
    """A table, its digits, and each digit's own picture."""
    font, glyphs = ImageFont.truetype(FONTS / f"{font_name}.ttf", size), []
    for digit in range(10):
        cell = Image.new("RGB", (size - 2, size + 2), paper)
        ImageDraw.Draw(cell).text((0, 0), str(digit), ink, font)
        glyphs.append(np.asarray(cell))
    # Rare digits among common ones that look alike are the ones that a coder would replace.
    chances = np.array([4, 1, 1, 1, 1, 1, 1, 1, 20, 1]) / 32
    digits = np.random.default_rng(size).choice(10, (ROWS, COLUMNS), p=chances)
    return np.vstack([np.hstack([glyphs[d] for d in row]) for row in digits]), digits, glyphs


def read(table, glyphs):
    cells = np.array([np.hsplit(row, COLUMNS) for row in np.vsplit(table.astype(float), ROWS)])
    return np.argmin([np.square(cells - glyph).sum((2, 3, 4)) for glyph in glyphs], axis=0)


@pytest.mark.parametrize("style", STYLES)
def test_each_digit_stays_nearest_to_itself(style):
    table, digits, glyphs = digit_table(*STYLES[style])
    requests = [{"quality": level} for level in range(0, 101, 10)]
    requests += [{"ssim": 0.5}, {"ssim": 0.95}, {"min_ssim": 0.3}, {"quality": 0, "tune": "psnr"}]
    for options in requests:
        decoded = decode(encode(table, effort=2, **options))
        assert np.array_equal(read(decoded, glyphs), digits), options


def test_the_reader_of_this_test_can_fail():
    table, digits, glyphs = digit_table(*STYLES["sans"])
    blurred = decode(encode(table, size=200, effort=1, content="photo"))
    assert (read(blurred, glyphs) != digits).any()


@pytest.mark.parametrize("options", [{"quality": 0}, {"ssim": 0.1}, {"quality": 0, "tune": "psnr"}])
def test_no_sample_moves_by_over_a_quarter_of_the_local_contrast(screenshot, options):
    page = screenshot[40:, :660]
    data = encode(page, content="screen", effort=1, **options)
    assert (info(data).content, info(data).lossless) == ("screen", False)
    contrast = (maximum_filter(page, (3, 3, 1)) - minimum_filter(page, (3, 3, 1))).max(2)
    moved = np.abs(decode(data).astype(int) - page).max(2)
    assert (moved <= np.maximum(contrast // 4, 3)).all()
    assert not moved[(contrast == 0) & (page == 255).all(2)].any()


def test_a_few_labels_among_many_shapes_are_kept():
    sheet, font = (
        Image.new("RGB", (320, 240), "#242424"),
        ImageFont.truetype(FONTS / "DejaVuSans.ttf", 20),
    )
    draw = ImageDraw.Draw(sheet)
    for index in range(40):
        left, top = 100 + 43 * (index % 5), 4 + 29 * (index // 5)
        draw.ellipse((left, top, left + 20 + index // 2, top + 24), (90 + 4 * index, 120, 200))
    draw.text((6, 20), "Width\n1368\n\nHeight\n860", "#909090", font)
    labels = np.asarray(sheet)[:, :90].astype(int)
    decoded = decode(encode(np.asarray(sheet), quality=0, effort=2))[:, :90]
    assert np.abs(decoded - labels).max() <= (0x90 - 0x24) // 4


@pytest.mark.parametrize("options", [{"quality": 0}, {"ssim": 0.5}, {"ssim": 0.9}])
def test_a_nearly_empty_page_does_not_go_blank(pages, options):
    page = np.full((300, 400, 3), 255, np.uint8)
    page[140:160, 100:200] = line = pages["text"][2:22, 6:106]
    decoded = decode(encode(page, effort=2, **options))[140:160, 100:200]
    assert np.corrcoef(line.ravel(), decoded.ravel())[0, 1] > 0.9


@pytest.mark.parametrize("shade", [0, 60])
def test_a_short_caption_beside_a_photograph_is_kept(corpus, shade):
    strip = np.linspace(255, 255 - shade, 600).astype(np.uint8)[None, :, None].repeat(44, 0)
    caption = Image.fromarray(strip.repeat(3, 2))
    font = ImageFont.truetype(FONTS / "DejaVuSans.ttf", 11)
    ImageDraw.Draw(caption).text((8, 14), "Lot 4783, 1965", "#787878", font)
    page = np.vstack([np.asarray(Image.open(corpus / "coffee.png")), caption])
    errors = [
        np.abs(
            decode(encode(page, quality=5, effort=1, content=kind))[-36:].astype(int) - page[-36:]
        ).max()
        for kind in ("auto", "photo")
    ]
    assert errors[0] <= (255 - 0x78) // 4 < errors[1]
