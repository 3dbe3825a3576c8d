"""The promises hold for the picture that people see. Nothing here is scored by the package."""

import io
import re

import numpy as np
import pytest
from PIL import Image
from scipy.ndimage import binary_erosion
from skimage.color import rgb2lab, rgb2ycbcr
from skimage.metrics import structural_similarity

from ssimcodec import ImageWarning, Metadata, TargetError, decode, encode, info

pytestmark = pytest.mark.filterwarnings("ignore::ssimcodec.ImageWarning")

CODERS = {
    "wavelet": {"effort": 2},
    "screen": {"content": "screen", "effort": 2},
    "classic": {"mode": "classic", "effort": 1},
    "dct": {"mode": "dct"},
    "jpeg": {"format": "jpeg", "effort": 2},
    "webp": {"format": "webp", "effort": 2},
    "avif": {"format": "avif", "effort": 1},
}
INSIDE = np.s_[56:120, 48:128]
ROUNDING = 1e-4  # the oracle's colour matrix has other last digits


def planes(rgb):
    """Full-range Y, Cb and Cr of floats from 0 to 255."""
    video = rgb2ycbcr(rgb / 255)
    return (
        np.moveaxis((video - (16, 128, 128)) * (255 / 219, 255 / 224, 255 / 224), 2, 0)
        + np.array([0, 128, 128])[:, None, None]
    )


def windows(x, y):
    options = {"gaussian_weights": True, "sigma": 1.5, "use_sample_covariance": False}
    return structural_similarity(x, y, data_range=255, full=True, **options)[1][5:-5, 5:-5]


def mean_ssim(x, y, where=...):
    maps = [windows(a, b)[where] for a, b in zip(planes(x), planes(y), strict=True)]
    return np.dot([0.8, 0.1, 0.1], [scores.mean() for scores in maps])


def worst_window(x, y, chroma=True):
    (luma, *others), (decoded, *decoded_others) = planes(x), planes(y)
    pairs = [(luma, decoded)]
    for pair in zip(others, decoded_others, strict=True) if chroma else ():
        pairs.append([p.reshape(len(p) // 2, 2, -1, 2).mean((1, 3)) for p in pair])
    return min(windows(*pair).min() for pair in pairs)


def delta_e(x, y, side=1):
    x, y = (p.reshape(len(p) // side, side, -1, side, 3).mean((1, 3)) / 255 for p in (x, y))
    return np.linalg.norm(rgb2lab(x) - rgb2lab(y), axis=2).mean()


def opened(data, channels=3):
    if data.startswith(b"\x89SSC"):
        return decode(data)
    return np.asarray(Image.open(io.BytesIO(data)).convert("RGBA"[:channels]))


def seen(pixels, ground, white=None):
    """Floats from 0 to 255, over a ground."""
    peak = np.iinfo(pixels.dtype).max
    opacity = pixels[..., 3:] / peak if pixels.shape[2] == 4 else 1
    return pixels[..., :3] * (255 / (white or peak)) * opacity + ground * (1 - opacity)


@pytest.fixture(scope="module")
def subject(corpus):
    with Image.open(corpus / "astronaut.png") as image:
        return np.asarray(image.convert("RGB").reduce(4))[56:120, 20:100]


def on_ground(subject, kind, rng):
    rows = np.linspace(0, 1, 176)[:, None, None]
    ground = (
        np.zeros((176, 176, 3))
        + {
            "white": 255,
            "black": 0,
            "tint": rng.uniform(60, 220, 3),
            "sweep": 250 - 25 * rows**2,
            "grain": 225 + rng.normal(0, 0.8, (176, 176, 3)),
        }[kind]
    )
    ground[INSIDE] = subject
    return ground.round().astype(np.uint8)


@pytest.mark.parametrize("seed", range(42))
def test_any_mix_of_targets_holds_on_any_ground_and_depth(subject, seed):
    rng = np.random.default_rng(seed)
    name = list(CODERS)[seed % len(CODERS)]
    options, white = dict(CODERS[name]), None
    image = on_ground(subject, rng.choice(["white", "black", "tint", "sweep", "grain"]), rng)
    if name != "jpeg" and rng.random() < 0.4:
        image = np.dstack([rng.integers(0, 256, image.shape), np.zeros((176, 176))]).astype(
            np.uint8
        )
        image[INSIDE] = np.dstack([subject, np.full((64, 80), 255)])
        image[56:60, 48:128, 3] = rng.choice([100, 255])
    if "format" not in options and rng.random() < 0.4:
        white = int(rng.choice([4095, 65535]))
        tops = np.array([white] * 3 + [65535])[: image.shape[2]]
        image = np.rint(image * (tops / 255)).astype(np.uint16)
        options["data_range"] = white
    look = [{"ssim": rng.uniform(0.9, 0.97)}, {"quality": rng.uniform(10, 70)}, {}][seed % 3]
    floor = rng.uniform(0.5, 0.85) if name != "dct" and rng.random() < 0.7 else None
    options |= look | {"min_ssim": floor}
    data = encode(image, **options)
    decoded = opened(data, image.shape[2])
    for ground in (0, 255):
        x, y = seen(image, ground, white), seen(decoded, ground, white)
        if "ssim" in look:
            assert mean_ssim(x, y) >= look["ssim"] - ROUNDING
            assert mean_ssim(x[INSIDE], y[INSIDE]) >= look["ssim"] - 0.01
        if floor:
            # Compositing rounds to whole samples, which these floats do not.
            slack = 5e-3 if image.shape[2] == 4 else ROUNDING
            assert worst_window(x, y, chroma=name != "classic") >= floor - slack
    if seed < 2 * len(CODERS) and ("ssim" in look or (floor and not look)):
        assert encode(image, size=len(data), **options) == data
        with pytest.raises(TargetError, match=f"needs {len(data)} bytes"):
            encode(image, size=len(data) - 1, **options)


@pytest.mark.parametrize("kind", ["white", "black", "sweep", "grain"])
def test_a_subject_gets_its_target_and_its_colour(subject, kind):
    image = on_ground(subject, kind, np.random.default_rng(0))
    decoded = decode(encode(image, ssim=0.93, effort=3))
    assert 0.92 <= mean_ssim(subject, decoded[INSIDE]) <= 0.95
    alone, placed = (decode(encode(p, min_ssim=0.8, effort=2)) for p in (subject, image))
    assert delta_e(subject, placed[INSIDE]) <= 1.3 * delta_e(subject, alone)


def test_count_blank_gives_the_plain_mean(subject):
    image = on_ground(subject, "white", np.random.default_rng(0))
    decoded = decode(encode(image, ssim=0.95, count_blank=True, effort=2))
    assert mean_ssim(image, decoded) == pytest.approx(0.951, abs=0.0011)
    assert mean_ssim(subject, decoded[INSIDE]) < 0.9


@pytest.mark.parametrize("name", CODERS)
@pytest.mark.parametrize(
    "ends", [[(70, 130, 220), (185, 210, 240)], [(170, 110, 110), (90, 150, 140)]]
)
def test_a_gradient_keeps_its_colours(name, ends):
    image = np.linspace(*ends, 128).round().astype(np.uint8)[:, None].repeat(160, 1)
    assert delta_e(image, opened(encode(image, ssim=0.8, **CODERS[name])), 16) <= 4


def test_a_sky_in_jpeg_has_no_bands():
    sky = np.linspace((70, 130, 220), (130, 170, 230), 128).round().astype(np.uint8)[:, None]
    decoded = opened(encode(sky.repeat(64, 1), format="jpeg", ssim=0.9))
    assert np.abs(np.diff(planes(decoded)[0], axis=0)).max() < 3.5


def test_empty_chroma_earns_nothing(subject):
    image = subject[..., [1, 1, 1]]
    assert (
        windows(image[..., 0], planes(decode(encode(image, ssim=0.9)))[0]).mean() >= 0.9 - ROUNDING
    )


@pytest.mark.parametrize("name", sorted(CODERS.keys() - {"classic", "dct"}))
def test_the_floor_covers_a_picture_that_is_colour_alone(subject, name):
    swing = (subject[..., 1:2] / 255 - 0.5) * (150, -76.4, 0)
    image = (128 + swing).round().astype(np.uint8)
    decoded = opened(encode(image, min_ssim=0.85, **CODERS[name]))
    assert worst_window(image, decoded) >= 0.85 - ROUNDING


@pytest.mark.parametrize("target", [{"ssim": 0.95}, {"min_ssim": 0.8}, {"bpp": 1}])
def test_hidden_colour_neither_counts_nor_costs_nor_fringes(subject, target):
    rows, columns = np.ogrid[:64, :80]
    shown = np.hypot(rows - 32, columns - 40) < 28
    noise = np.random.default_rng(0).integers(0, 256, subject.shape, np.uint8)
    black, busy = (
        np.dstack([np.where(shown[..., None], subject, hidden), 255 * shown]).astype(np.uint8)
        for hidden in (0, noise)
    )
    data = encode(black, effort=2, **target)
    assert data == encode(busy, effort=2, **target)
    if "ssim" in target:
        inside = binary_erosion(shown, np.ones((11, 11)))[5:-5, 5:-5]
        assert mean_ssim(subject, decode(data)[..., :3], inside) >= 0.94
    black[shown, :3] = 200 + subject[shown] // 5
    small = decode(encode(black, effort=2, **target), reduce=2)
    assert small[small[..., 3] > 0, :3].min() > 185


def test_lossy_alpha_is_made_finer_where_a_floor_needs_it(subject):
    image = np.dstack([subject, subject[::-1, :, 1]])
    with pytest.warns(ImageWarning, match="alpha_quality was raised"):
        data = encode(image, min_ssim=0.8, alpha_quality=0, effort=2)
    assert info(data).lossy_alpha
    assert min(worst_window(seen(image, g), seen(decode(data), g)) for g in (0, 255)) >= 0.795


@pytest.mark.parametrize("metadata", [Metadata(cicp=(1, 8, 0, 1)), Metadata(gamma=1.0)])
def test_linear_light_is_judged_as_it_is_displayed(subject, metadata):
    def displayed(linear):
        light = linear / 65535
        return 255 * np.where(light > 0.0031308, 1.055 * light ** (1 / 2.4) - 0.055, 12.92 * light)

    linear = np.rint(65535 * (subject / 510) ** 2.2).astype(np.uint16)
    decoded = decode(encode(linear, ssim=0.95, metadata=metadata, data_range=65535, effort=2))
    assert 0.95 - ROUNDING <= mean_ssim(displayed(linear), displayed(decoded)) <= 0.96
    assert decoded.mean() == pytest.approx(linear.mean(), rel=0.02)


@pytest.mark.parametrize("name", ["wavelet", "jpeg", "webp"])
def test_a_quality_gives_way_to_a_cap_and_a_floor_does_not(subject, name):
    def coded(**targets):
        return encode(subject, **targets, **CODERS[name])

    own, lowest = coded(quality=95), coded(quality=0, min_ssim=0.7)
    assert coded(quality=95, size=len(own)) == own
    assert coded(quality=95, size=len(own) // 2) == coded(size=len(own) // 2)
    size = (len(own) + len(lowest)) // 2
    both = coded(quality=95, min_ssim=0.7, size=size)
    assert len(lowest) < len(both) <= size
    assert worst_window(subject, opened(both)) >= 0.7 - ROUNDING
    with pytest.raises(TargetError, match=f"min_ssim=0.7 needs {len(lowest)} bytes"):
        coded(quality=95, min_ssim=0.7, size=len(lowest) // 2)


def test_lossless_takes_a_floor_and_a_cap(subject):
    data = encode(subject, lossless=True, effort=1)
    assert encode(subject, lossless=True, min_ssim=0.9, size=len(data), effort=1) == data
    with pytest.raises(TargetError, match=f"lossless=True needs {len(data)} bytes"):
        encode(subject, lossless=True, size=len(data) - 1, effort=1)


def test_a_lower_target_is_never_much_larger_in_classic_mode(corpus):
    image = np.asarray(Image.open(corpus / "gravel.png"))[:96, :96]
    sizes = np.array(
        [
            len(encode(image, mode="classic", effort=1, ssim=score))
            for score in np.arange(0.9, 0.98, 0.01)
        ]
    )
    assert (sizes[:-1] < 1.05 * sizes[1:]).all()


@pytest.mark.parametrize("slope", [(0, 2), (1, 1)])
def test_a_ramp_is_no_larger_than_its_exact_copy(slope):
    ramp = np.add.outer(*(step * np.arange(128) for step in slope)).astype(np.uint8)
    assert len(encode(ramp)) <= len(encode(ramp, lossless=True))


@pytest.mark.parametrize("format", ["ssc", "jpeg", "webp"])
def test_a_large_profile_is_named(subject, format):
    metadata = Metadata(icc_profile=np.random.default_rng(0).bytes(9000))
    with pytest.warns(ImageWarning, match="colour profile takes 9,0"):
        encode(subject, metadata=metadata, format=format, effort=1)
    with pytest.raises(TargetError, match=r"colour profile.* 90\d\d") as caught:
        encode(subject, metadata=metadata, format=format, size=5000, strip=True, effort=1)
    least = int(re.search(r"reached is (\d+)", str(caught.value))[1])
    assert len(encode(subject, metadata=metadata, format=format, size=least, effort=1)) <= least


@pytest.mark.parametrize("mode", ["wavelet", "classic", "dct"])
def test_a_hot_pixel_does_not_erase_the_picture(subject, mode):
    counts = subject[..., 1] * np.uint16(4)
    counts[0, 0] = 65535
    with pytest.warns(ImageWarning, match="stray"):
        decoded = decode(encode(counts, ssim=0.95, mode=mode))
    assert windows(counts[1:] / 1023 * 255, decoded[1:] / 1023 * 255).mean() > 0.945
    assert (decoded[0, 0] > 60000) == (mode == "wavelet")
