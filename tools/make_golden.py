"""Write the golden streams in tests/golden/, and the hashes of their pixels and of the weights.

    python tools/make_golden.py [--force]

Released streams must decode the same for ever, so this adds only what is missing. `--force`
also replaces what belongs to the newest model, which is right only while that is unreleased.
"""

import argparse
import hashlib
import itertools
import json
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from PIL import Image
from weights import MODELS, read_weights

import ssimcodec
from ssimcodec._format import container
from ssimcodec._format.models import CURRENT_MODEL, FILTERS
from ssimcodec._util.arrays import Pixels
from ssimcodec._util.sample_range import to_full_range
from ssimcodec.images import Picture

ROOT = Path(__file__).resolve().parent.parent
LAYOUTS = ("gray", "gray-alpha", "rgb", "rgba")
# The height, width and options of each coding's small streams.
CODINGS: dict[str, tuple[int, int, dict[str, Any]]] = {
    "wavelet": (19, 22, {"quality": 45}),
    "reversible": (6, 9, {"lossless": True}),
    "classic": (14, 19, {"mode": "classic", "quality": 60}),
    "dct": (18, 17, {"mode": "dct", "quality": 60}),
    "dct-fixed": (9, 14, {"mode": "dct", "allocation": (5, 2, 1, 0)}),
}
METADATA = ssimcodec.Metadata(
    icc_profile=b"a profile " * 4,
    exif=b"II*\0\x08\0\0\0\0\0",
    xmp=b"<x:xmpmeta/>",
    dpi=(300.0, 150.5),
    gamma=0.45455,
    chromaticities=(0.3127, 0.329, 0.64, 0.33, 0.3, 0.6, 0.15, 0.06),
    srgb_intent=1,
)
CODES_AND_TEXT = ssimcodec.Metadata(
    cicp=(9, 16, 0, 1), iptc=b"\x1c\x02\x74\0\x03(c)", text={"Copyright": "© 写真", "Comment": ""}
)
# The streams that are made again for each model after the first, under names that say which.
FOR_EACH_MODEL = (
    *(f"filter-{name}" for name in FILTERS),
    *("wavelet-rgb-8", "wavelet-rgb-16", "wavelet-gray-alpha-8", "wavelet-photo"),
    *("wavelet-two-regions", "wavelet-truncated", "reversible-rgba-8", "reversible-gray-16"),
    *("reversible-photo", "reversible-one-pixel", "reversible-three-regions"),
    *("lossy-alpha", "classic-rgba-8", "screen-mixed"),
)
NEWEST = f"model{CURRENT_MODEL}"
CUT_SHARES = (0.08, 0.45)  # of the payload: often inside its settings, and well into its stream
REDUCE = 2


def picture(height: int, width: int, channels: int = 3, depth: int = 8) -> Pixels:
    """The portrait, stretched; alpha has clear, soft and opaque parts."""
    with Image.open(ROOT / "corpus" / "astronaut.png") as image:
        colour = image.convert("RGB" if channels > 2 else "L").resize((width, height))
    samples = np.atleast_3d(np.asarray(colour, np.int64))
    if depth == 16:
        samples = 256 * samples + samples[::-1, ::-1]
    if channels % 2 == 0:
        y, x = np.indices((height, width))
        samples = np.dstack([samples, np.clip(y + x - 2, 0, 3) * (2**depth - 1) // 3])
    return np.array(samples[..., 0] if channels == 1 else samples, f"u{depth // 8}")


def encoded(shape: tuple[int, ...], **options: Any) -> bytes:
    return ssimcodec.encode(picture(*shape), threads=1, **options)


def filtered(name: str, shape: tuple[int, ...], **options: Any) -> bytes:
    """A stream with this filter switched on, even where the encoder would leave it off."""
    data = encoded(shape, **options)
    envelope = container.read_envelope(data)
    payload = bytearray(data[envelope.payload_start :])
    payload[2] &= 128  # which probabilities
    payload[2] += 25 * FILTERS.index(name) + 5 * 4 + 3 * (envelope.header.channels == 3)
    return container.pack(envelope.header, b"", bytes(payload))


def truncated(size: int, shape: tuple[int, ...], **options: Any) -> bytes:
    return ssimcodec.truncate(encoded(shape, **options), size=size)


def counts(shape: tuple[int, ...], stretch: bool = False, **options: Any) -> bytes:
    """A stream of 12-bit colour; with `stretch`, as if read from a file whose maxval is 4095."""
    pixels = picture(*shape, 16)
    if stretch:
        source = Picture(to_full_range(pixels >> 4, 4095), maxval=4095)
        return ssimcodec.encode(source, threads=1, **options)
    np.atleast_3d(pixels)[..., : 3 if shape[2] > 2 else 1] >>= 4
    return ssimcodec.encode(pixels, threads=1, **{"data_range": 4095} | options)


def veiled(channels: int, stretch: bool = False, **options: Any) -> bytes:
    """A stream whose alpha is a photograph too, with clear and opaque parts."""
    pixels = picture(24, 30, channels)
    pixels[..., -1] = np.clip(2 * picture(24, 30, 1)[::-1].astype(int) - 100, 0, 255)
    source = Picture(to_full_range(pixels * np.uint16(4), 1020), maxval=1020) if stretch else pixels
    return ssimcodec.encode(source, threads=1, alpha_quality=20, **options)


def page(box: tuple[int, int, int, int], channels: int = 3) -> Pixels:
    """Part of the screenshot; alpha is a line of its text."""
    with Image.open(ROOT / "corpus" / "screenshot.png") as image:
        part = image.crop(box).convert("RGB" if channels > 2 else "L")
        alpha = image.crop((166, 92, 166 + part.width, 92 + part.height)).convert("L")
    return np.array(part) if channels % 2 else np.dstack([part, np.asarray(alpha) // 64 * 85])


def screen(pixels: Pixels, regions: int = 1, **options: Any) -> bytes:
    area = -(-pixels.shape[0] * pixels.shape[1] // regions)
    with patch("ssimcodec._modes.wavelet.screen.payload._REGION_AREA", area):
        return ssimcodec.encode(pixels, threads=1, content="screen", **options)


def screen_streams() -> dict[str, Callable[[], bytes]]:
    code, mixed = (176, 338, 256, 370), (690, 152, 746, 225)
    captioned = np.vstack([picture(512, 512, 1)[70:150, 190:254], page((166, 92, 230, 112), 1)])
    ramp = np.arange(80, dtype=np.uint16) // 20
    return {
        "screen-exact": partial(screen, page(code), lossless=True),
        "screen-lossy": partial(screen, page((160, 488, 240, 520)), quality=60),
        "screen-page": partial(screen, page((0, 0, 900, 600)), quality=40),
        "screen-mixed": partial(screen, page(mixed), quality=40),
        "screen-mixed-exact": partial(screen, captioned, lossless=True),
        "screen-alpha": partial(screen, page(code, 4), lossless=True),
        "screen-regions": partial(screen, page(code, 1), regions=3, lossless=True),
        "screen-one-column": partial(screen, page((184, 330, 185, 400)), lossless=True),
        "screen-range": partial(screen, page(code, 1) * np.uint16(16), quality=60, data_range=4095),
        "screen-two-bytes": partial(screen, page(code, 1) * np.uint16(256) + ramp, lossless=True),
    }


def recipes() -> Iterator[tuple[str, Callable[[], bytes]]]:
    for coding, channels, depth in itertools.product(CODINGS, (1, 2, 3, 4), (8, 16)):
        height, width, options = CODINGS[coding]
        make = partial(encoded, (height, width, channels, depth), **options)
        yield f"{coding}-{LAYOUTS[channels - 1]}-{depth}", make
    for name in FILTERS:
        options = {"tune": "psnr"} if name == "psnr" else {"effort": 7 if "deep" in name else 5}
        shape = 35, 42, 1 if "gray" in name else 3
        yield f"filter-{name}", partial(filtered, name, shape, size=180, **options)

    encode = partial(ssimcodec.encode, threads=1)
    widened = picture(6, 9, 4).astype(np.uint16) * 257
    unrelated = np.dstack([picture(6, 9, 1), np.zeros((6, 9, 2), np.uint8)])
    yield from {
        "wavelet-photo": partial(encoded, (200, 264), bpp=1),
        "wavelet-floor": partial(encoded, (96, 80, 1), min_ssim=0.85),
        "wavelet-two-regions": partial(filtered, "gray", (1027, 21, 1), size=250, effort=2),
        "wavelet-filter-tiles": partial(filtered, "gray", (1, 29_400, 1), size=200, effort=1),
        "wavelet-truncated": partial(truncated, 200, (35, 42, 4), quality=80),
        "wavelet-metadata": partial(encoded, (9, 9), quality=30, metadata=METADATA),
        "wavelet-codes-and-text": partial(encoded, (9, 9), quality=30, metadata=CODES_AND_TEXT),
        "reversible-photo": partial(encoded, (60, 70), lossless=True),
        "reversible-one-pixel": partial(encoded, (1, 1), lossless=True),
        "reversible-widened": partial(encode, widened, lossless=True),
        "reversible-unmixed": partial(encode, unrelated, lossless=True, effort=7),
        "reversible-channel-axis": partial(encode, picture(13, 1, 1)[..., None], lossless=True),
        "reversible-three-regions": partial(truncated, 150, (1, 10_300, 1), lossless=True),
        "classic-four-regions": partial(
            encoded, (1025, 1537, 1), mode="classic", size=900, tune="psnr"
        ),
        "classic-named": partial(encoded, (19, 30), mode="classic", size=300, wavelet="bior2.4"),
        "range-wavelet": partial(counts, (19, 22, 4), quality=45),
        "range-reversible": partial(counts, (6, 9, 3), lossless=True),
        "range-classic": partial(counts, (14, 19, 1), mode="classic", quality=60),
        "range-dct": partial(counts, (18, 17, 3), mode="dct", quality=60),
        "range-exceeded-wavelet": partial(counts, (19, 22, 1), quality=45, data_range=3000),
        "range-exceeded-reversible": partial(counts, (6, 9, 1), lossless=True, data_range=3000),
        "stretched-wavelet": partial(counts, (19, 22, 3), stretch=True, quality=45),
        "stretched-reversible": partial(counts, (6, 9, 4), stretch=True, lossless=True),
        "lossy-alpha": partial(veiled, 4, quality=20),
        "lossy-alpha-stretched": partial(veiled, 2, stretch=True, quality=20),
        "lossy-alpha-classic": partial(veiled, 2, mode="classic", quality=20),
        "dct-photo": partial(encoded, (120, 136), mode="dct", quality=50),
    }.items()
    yield from screen_streams().items()


def streams() -> dict[str, Callable[[], bytes]]:
    makers = dict(recipes())
    return makers | {f"{NEWEST}-{name}": makers[name] for name in FOR_EACH_MODEL}


def describe_stream(data: bytes) -> list[dict[str, Any]]:
    """What the whole stream decodes to, in full and reduced, and what some prefixes do."""
    info = ssimcodec.info(data)
    start = len(data) - info.payload_size
    views = [(len(data), 0), (len(data), REDUCE)]
    if info.mode != "dct":
        views += [(start + int(share * info.payload_size), 0) for share in CUT_SHARES]
    described = []
    for size, reduce in views:
        pixels = ssimcodec.decode(data[:size], partial=True, reduce=reduce)
        described.append({"bytes": size, "reduce": reduce, "sha256": hash_array(pixels)})
    return described


def describe_weights() -> dict[str, str]:
    """A hash of each file's arrays, under its name as a NumPy archive, whatever their layout."""
    described = {}
    for path in sorted(MODELS.glob("*/*.bin")):
        arrays = read_weights(path)
        lines = [f"{key} {arrays[key].shape} {hash_array(arrays[key])}\n" for key in sorted(arrays)]
        digest = hashlib.sha256("".join(lines).encode()).hexdigest()
        described[f"model{path.parent.name}/{path.stem}.npz"] = digest
    return described


def hash_array(array: np.ndarray) -> str:
    return hashlib.sha256(array.astype(array.dtype.newbyteorder("<")).tobytes()).hexdigest()


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--force", action="store_true", help="replace the newest model's")
    parser.add_argument("--folder", type=Path, default=ROOT / "tests" / "golden")
    options = parser.parse_args()
    manifest_path = options.folder / "manifest.json"
    manifest: dict[str, dict[str, Any]] = {"weights": {}, "streams": {}}
    if manifest_path.exists():
        manifest = json.loads(manifest_path.read_text())
    if options.force:
        for part, hashes in manifest.items():
            manifest[part] = {name: hashes[name] for name in hashes if not name.startswith(NEWEST)}
        for path in options.folder.glob(f"{NEWEST}-*.ssc"):
            path.unlink()

    manifest["weights"] = describe_weights() | manifest["weights"]
    options.folder.mkdir(parents=True, exist_ok=True)
    written = kept = 0
    for name, make in streams().items():
        path = options.folder / f"{name}.ssc"
        if not (path.exists() or path.name in manifest["streams"]):
            path.write_bytes(make())
            written += 1
        else:
            kept += 1
        if path.name not in manifest["streams"]:
            manifest["streams"][path.name] = describe_stream(path.read_bytes())
    manifest_path.write_text(json.dumps(manifest, indent=1) + "\n")
    print(f"wrote {written} streams" + f"; kept {kept}" * (kept > 0))


if __name__ == "__main__":
    main()
