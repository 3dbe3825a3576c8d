"""Make the README's side-by-side pictures and rate-quality plot.

python tools/readme_figures.py                         # curves from the corpus's photographs
python tools/readme_figures.py kodak/ --name Kodak     # curves from a folder
"""

import argparse
import io
from pathlib import Path

import matplotlib
from PIL import Image, ImageDraw, ImageFont

import ssimcodec
from ssimcodec import study

ROOT = Path(__file__).resolve().parent.parent
PHOTOGRAPHS = [ROOT / "corpus" / f"{name}.png" for name in ("astronaut", "chelsea", "coffee")]
RIVALS = {"jpeg": "JPEG", "avif-ssim": "AVIF (tune=ssim)"}
PLOTTED = {
    "AVIF (tune=ssim)": "avif-ssim",
    "JPEG XL": "jpegxl",
    "WebP": "webp",
    "JPEG 2000": "jpeg2000",
    "JPEG": "jpeg",
}

PORTRAIT = ROOT / "corpus" / "astronaut.png"
BPP = 0.35  # low enough to show artefacts, and within JPEG's reach
DETAIL = (150, 40, 300, 200)  # the face
SCREENSHOT = ROOT / "corpus" / "screenshot.png"
SCREEN_BPP, SCREEN_DETAIL = 0.2, (470, 228, 640, 380)  # digits, coloured text and code
ZOOM, GUTTER, CAPTION_HEIGHT = 2, 8, 56


def side_by_side(
    image: Path, bpp: float, box: tuple[int, int, int, int], rivals: list[str]
) -> Image.Image:
    """A detail of one image from each codec. Ours has the fewest bytes of all."""
    result = study.compare(image, bpp=bpp, against=rivals, ssimulacra2=False)
    ours = min((row for row in result.rows if row.against), key=lambda row: row.bytes)
    panels = [("Original", f"detail, enlarged {ZOOM}×", ssimcodec.images.load(image))]
    for row in [*(row for row in result.rows if not row.against), ours]:
        figures = f"{row.bytes:,} bytes, SSIM {row.ssim:.3f}"
        picture = ssimcodec.images.load(result.files[row.file])
        panels.append((RIVALS.get(row.codec, row.codec), figures, picture))

    left, top, right, bottom = box
    width, height = ZOOM * (right - left), ZOOM * (bottom - top)
    size = (len(panels) * (width + GUTTER) - GUTTER, height + CAPTION_HEIGHT)
    sheet = Image.new("RGB", size, "white")
    draw = ImageDraw.Draw(sheet)
    for number, (name, figures, picture) in enumerate(panels):
        x = number * (width + GUTTER)
        detail = Image.fromarray(picture.pixels).crop(box)
        sheet.paste(detail.resize((width, height), Image.Resampling.NEAREST), (x, 0))
        draw.text((x + 6, height + 6), name, "#1b2130", font("DejaVuSans-Bold", 18))
        draw.text((x + 6, height + 31), figures, "#5b6475", font("DejaVuSans", 16))
    return sheet


def font(name: str, size: int) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(Path(matplotlib.get_data_path(), "fonts/ttf", f"{name}.ttf"), size)


def rate_quality(images: list[Path], name: str, resume: Path | None) -> Image.Image:
    result = study.rd(images, against=PLOTTED, resume=resume)
    print(result)
    figure = result.figures()["ssim"]
    count = len({row.image for row in result.rows})
    title = f"SSIM by rate, mean of {count} {name} images"
    figure.axes[0].set_title(title, loc="left", fontsize=11, fontweight="bold")
    figure.set_size_inches(7, 4.2)
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=140)
    return Image.open(buffer).convert("RGB")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("images", nargs="*", type=Path, default=PHOTOGRAPHS, help="for the plot")
    parser.add_argument("--name", default="colour", help="what the plot's title calls them")
    parser.add_argument("--resume", type=Path, help="a file of finished rows, as for a study")
    parser.add_argument("--picture", type=Path, default=PORTRAIT, help="for the side-by-side")
    parser.add_argument("--bpp", type=float, default=BPP, help="its rate")
    parser.add_argument("--detail", type=int, nargs=4, default=DETAIL, help="left top right bottom")
    parser.add_argument("--output", type=Path, default=ROOT / "docs" / "images")
    arguments = parser.parse_args()
    arguments.output.mkdir(parents=True, exist_ok=True)
    sheet = side_by_side(arguments.picture, arguments.bpp, tuple(arguments.detail), list(RIVALS))
    sheet.save(arguments.output / "side-by-side.png", optimize=True)
    sheet = side_by_side(SCREENSHOT, SCREEN_BPP, SCREEN_DETAIL, ["avif-ssim"])
    sheet.save(arguments.output / "screenshot.png", optimize=True)
    plot = rate_quality(arguments.images, arguments.name, arguments.resume)
    plot.save(arguments.output / "rate-quality.png", optimize=True)


if __name__ == "__main__":
    main()
