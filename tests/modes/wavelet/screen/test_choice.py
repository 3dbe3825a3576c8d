"""What `content` chooses."""

import io

import numpy as np
import pytest
from PIL import Image, ImageFilter

from ssimcodec import decode, encode, info
from ssimcodec._format import container
from ssimcodec._modes.wavelet.screen.classifier import Survey

pytestmark = pytest.mark.filterwarnings("ignore:alpha takes")


@pytest.fixture(scope="module")
def hard_cases(pages, snapshot):
    page, photo = Image.fromarray(pages["text"][:96, :160]), Image.fromarray(snapshot)
    rng, jpeg = np.random.default_rng(0), io.BytesIO()
    page.save(jpeg, "JPEG", quality=70)
    scan = np.asarray(page.convert("L").rotate(1, Image.Resampling.BICUBIC, fillcolor=255))
    large = photo.resize((128, 96), Image.Resampling.BICUBIC)
    return {
        "rescaled": page.resize((131, 79), Image.Resampling.LANCZOS),
        "jpeg": Image.open(jpeg),
        "scan": (0.8 * scan + rng.normal(25, 3, scan.shape)).astype(np.uint8),
        "pixel art": photo.quantize(8).convert("RGB").resize((192, 144), Image.Resampling.NEAREST),
        "cartoon": large.filter(ImageFilter.GaussianBlur(2)).quantize(8).convert("RGB"),
        "dithered": large.convert("1").convert("L"),
        "noise": rng.integers(0, 256, (48, 64, 3), np.uint8),
    }


@pytest.mark.parametrize("options", [{"lossless": True}, {"ssim": 0.97}, {"quality": 70}])
def test_auto_is_no_larger_than_photo_on_hard_cases(hard_cases, options):
    for name, image in hard_cases.items():
        auto, photo = (
            len(encode(np.asarray(image), effort=2, content=content, **options))
            for content in ("auto", "photo")
        )
        assert auto <= 1.02 * photo, name


def test_each_kind_of_picture_gets_its_layers(pages, snapshot):
    found = [info(encode(p, effort=1)).content for p in (snapshot, pages["text"], pages["mixed"])]
    assert found == ["photo", "screen", "mixed"]
    assert info(encode(pages["text"], effort=1, content="photo")).content == "photo"
    assert info(encode(snapshot, effort=1, content="screen")).content != "photo"


@pytest.mark.parametrize("name", ["astronaut", "camera", "chelsea", "coffee", "gravel"])
def test_a_photograph_is_not_coded_twice(corpus, name):
    assert not Survey(np.atleast_3d(np.array(Image.open(corpus / f"{name}.png")))).promising


def test_a_photograph_is_found_to_within_two_pixels(screenshot):
    mask = Survey(screenshot.copy()).photos(exact=False)
    assert mask[60:199, 670:880].mean() > 0.99
    mask[56:203, 666:884] = False
    assert not mask.any()


def test_a_logo_in_alpha_uses_the_pixel_coder(pages, snapshot):
    photo = np.asarray(Image.fromarray(snapshot).resize((260, 160)))
    image = np.dstack([photo, pages["text"][..., 1]])
    auto, plain = (encode(image, effort=1, content=content) for content in ("auto", "photo"))
    assert container.read_envelope(auto).header.screen_alpha
    assert len(auto) < 0.8 * len(plain)
    np.testing.assert_array_equal(decode(auto)[..., 3], image[..., 3])


def test_content_is_checked(snapshot):
    with pytest.raises(ValueError, match="content"):
        encode(snapshot, content="text")
    with pytest.raises(ValueError, match="content"):
        encode(snapshot, content="screen", mode="dct")


def test_the_command_line_takes_and_shows_it(cli, pages):
    Image.fromarray(pages["text"]).save("page.png")
    for flags, content in (([], "screen"), (["--content", "photo"], "photo")):
        assert cli("encode", "page.png", "--effort", 1, "--force", *flags).status == 0
        assert info("page.ssc").content == content
        assert content in cli("info", "page.ssc", "--json").out
