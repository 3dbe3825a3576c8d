"""Peers get a fair run, and names mean what they say."""

import io
import re
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image, JpegImagePlugin
from skimage.metrics import peak_signal_noise_ratio

import ssimcodec
from ssimcodec import study
from ssimcodec.study._codecs.names import find_codec
from ssimcodec.study._codecs.peers import PEERS


@pytest.mark.parametrize("gray", [False, True])
@pytest.mark.parametrize("name", [name for name in PEERS if name != "avif-ssim-slow"])
def test_a_peers_setting_trades_size_for_quality(name, gray, snapshot):
    codec = find_codec(name)
    if reason := codec.peer.why_unavailable():
        pytest.skip(f"{name} is {reason}")
    pixels = np.ascontiguousarray(snapshot[..., 1]) if gray else snapshot
    sweep = codec.sweep([])
    small, large = (codec.encode(pixels, setting).data for setting in (sweep[2], sweep[-1]))
    poor, good = (
        peak_signal_noise_ratio(pixels, codec.decode(x, pixels)[0]) for x in (small, large)
    )
    assert len(small) < len(large)
    assert good > max(poor + 3, 28)


@pytest.mark.parametrize("budget", [900, 1500, 4000])
def test_jpeg_gets_the_best_quality_that_trying_them_all_finds(budget, photo):
    files = []
    for quality in range(1, 101):
        buffer = io.BytesIO()
        Image.fromarray(photo).save(buffer, "JPEG", quality=quality, optimize=True)
        files.append(buffer.getvalue())
    best = [file for file in files if len(file) <= budget][-1]
    assert find_codec("jpeg").fit(photo, budget).data == best


@pytest.mark.parametrize("name", ["jpeg2000", "jpegxl", "webp"])
def test_a_finely_graded_peer_nearly_fills_its_budget(name, photo):
    assert 0.95 * 2000 < len(find_codec(name).fit(photo, 2000).data) <= 2000


def test_options_in_a_name_reach_the_encoder(photo):
    expected = ssimcodec.encode(photo, mode="dct", allocation="mse", size=900)
    assert find_codec("dct:allocation=mse").fit(photo, 900).data == expected


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("heic", "unknown codec 'heic'; choose from jpeg"),
        ("jpeg:effort=3", "jpeg takes no options but subsampling"),
        ("jpeg:subsampling=411", "one of 420, 422, 444"),
        ("absent:codec", "cannot import"),
        ("math:pi", "not a study.Codec"),
        ("dct:speed=3", "unknown option 'speed'"),
        ("dct:effort", "name=value"),
        ("dct:tune=psnr", "tune does not apply to the dct mode"),
    ],
)
def test_a_wrong_name_says_what_is_wrong(name, message):
    with pytest.raises(ValueError, match=message):
        find_codec(name)


def test_a_peer_that_is_not_installed_is_left_out_with_a_note(monkeypatch, photo):
    monkeypatch.setitem(PEERS, "jpegli", replace(PEERS["jpegli"], module="no_such_module"))
    result = study.rd(photo, codec="jpeg", against="jpegli")
    assert {row.codec for row in result.rows} == {"jpeg"}
    assert "jpegli is not installed" in result.notes[0]
    with pytest.raises(ssimcodec.Error, match="jpegli is not installed"):
        study.rd(photo, codec="jpegli")


@pytest.mark.parametrize(
    ("option", "sampling"), [("", 2), (":subsampling=444", 0), (":subsampling=4:2:2", 1)]
)
def test_jpegs_subsampling_reaches_the_file(option, sampling, snapshot):
    data = find_codec(f"jpeg{option}").fit(snapshot, 900).data
    assert JpegImagePlugin.get_sampling(Image.open(io.BytesIO(data))) == sampling


@pytest.mark.parametrize("name", ["jpeg", "jpegli", "webp", "avif", "jpegxl", "mozjpeg"])
def test_every_option_of_a_peer_changes_its_file(name, snapshot):
    if reason := PEERS[name].why_unavailable():
        pytest.skip(f"{name} is {reason}")
    values = {
        "subsampling": 444,
        "progressive": "yes",
        "optimize": "no",
        "method": 0,
        "speed": 9,
        "tune": "psnr",
        "effort": 2,
    }
    names = [name, *(f"{name}:{key}={values[key]}" for key in PEERS[name].options)]
    assert len({find_codec(each).encode(snapshot, 4).data for each in names}) == len(names)


@pytest.fixture(scope="module")
def chart():
    pixels = np.full((96, 128, 3), 255, np.uint8)
    for at, height in enumerate(np.random.default_rng(0).integers(5, 90, 12)):
        pixels[-height:, 5 + 10 * at : 12 + 10 * at] = [(220, 30, 30), (20, 60, 230)][at % 2]
    return pixels


def test_a_peer_gets_its_lossless_file_when_that_fits(chart):
    result = study.compare(chart, size=1500, against="webp,jpegxl", ssimulacra2=False)
    for row in result.rows[1::2]:
        assert row.setting == "lossless"
        assert (ssimcodec.images.load(result.files[row.file]).pixels == chart).all()
    assert not result.notes
    curve = study.rd(chart, codec="webp", against=[]).rows
    assert max(curve, key=lambda row: row.bytes).setting == "lossless"


def test_avif_keeps_all_chroma_on_graphics_alone(chart, photo):
    on_white = np.pad(photo[:48, :48], [(24, 24), (24, 24), (0, 0)], constant_values=255)
    for pixels, subsampling in ((chart, 444), (photo, 420), (on_white, 420)):
        names = "avif-ssim", f"avif-ssim:subsampling={subsampling}"
        assert len({find_codec(name).encode(pixels, 2).data for name in names}) == 1


def test_avif_names_the_tune_that_ran(snapshot):
    result = study.compare(snapshot, bpp=2, codec="avif", against=[], ssimulacra2=False)
    tune = re.search(r"avif ran with tune=(\w+)", str(result))[1]
    assert [*result.files.values()] == [find_codec(f"avif:tune={tune}").fit(snapshot, 768).data]


def test_jpeg_without_optimising_is_pillows_default_file(photo):
    file = io.BytesIO()
    Image.fromarray(photo).save(file, "JPEG", quality=10)
    assert find_codec("jpeg:optimize=no").encode(photo, 1).data == file.getvalue()


def test_a_strategy_is_a_rival_and_labels_name_codecs(snapshot):
    def flat(problem):
        return np.ones(problem.shape)

    rivals = {"Mine": flat, "JPEG": "jpeg"}
    result = study.rd(snapshot, codec={"Ours": "dct"}, against=rivals, bpp=[2])
    assert list(result.mean_curves("ssim")) == ["Ours", "Mine", "JPEG"]
    assert result.settings["labels"] == {"Ours": "dct", "Mine": "flat", "JPEG": "jpeg"}
    data = ssimcodec.encode(snapshot, mode="dct", allocation=flat, bpp=2)
    assert result.rows[1].psnr == pytest.approx(
        peak_signal_noise_ratio(snapshot, ssimcodec.decode(data))
    )


def test_our_jpeg_is_a_standard_file_that_pillow_decodes(snapshot):
    options = {
        "codec": "ssimcodec-jpeg",
        "against": "ssimcodec-jpeg:effort=1",
        "ssimulacra2": False,
    }
    result = study.compare(snapshot, size=900, **options)
    ours, rival = result.rows
    assert result.files[ours.file] == ssimcodec.encode(snapshot, format="jpeg", size=rival.bytes)
    decoded = np.asarray(Image.open(io.BytesIO(result.files[rival.file]), formats=["JPEG"]))
    assert rival.psnr == pytest.approx(peak_signal_noise_ratio(snapshot, decoded))
    assert rival.file.endswith(".jpg")
