"""`decode`, `info` and the helpers, in Node and in browsers, against the Python package."""

import io
import zlib

import numpy as np
import png
import pytest
from PIL import Image

import ssimcodec

FIELDS = ("width", "height", "channels", "depth", "mode", "content", "truncated", "model")


@pytest.fixture
def run(request, engine):
    """Node 20 takes the module for plain SIMD, and Chromium the one for relaxed SIMD."""
    return request.getfixturevalue("in_node" if engine == "node" else "in_browser")


@pytest.fixture(scope="module")
def wavelet(golden):
    return {name: data for name, data in golden.items() if ssimcodec.info(data).mode == "wavelet"}


def flat_file(width, height, method=8, version=1):
    """An RGB file with an empty payload, as docs/format/container.md lays it out."""

    def varint(number):
        return (
            bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varint(number >> 7)
        )

    fields = b"\x89SSC" + bytes([version, method, 2]) + varint(width) + varint(height) + bytes(5)
    return fields + zlib.crc32(fields).to_bytes(4, "little")


def test_every_golden_stream_gives_its_pixels_whole_reduced_and_cut(run, wavelet, manifest):
    views = {name: [[view["bytes"], view["reduce"]] for view in manifest[name]] for name in wavelet}
    script = f"""
        const hashes = {{}};
        for (const [name, views] of Object.entries({views})) {{
          hashes[name] = await Promise.all(views.map(async ([size, reduce]) => {{
            const partial = size < files[name].length;
            const prefix = files[name].subarray(0, size);
            const {{ samples }} = await decode(prefix, {{ partial, reduce }});
            const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", samples));
            return [...digest].map((byte) => byte.toString(16).padStart(2, "0")).join("");
          }}));
        }}
        return hashes;"""
    assert len(wavelet) > 30
    assert run(script, wavelet) == {
        name: [view["sha256"] for view in manifest[name]] for name in wavelet
    }


def test_info_agrees_with_python(in_node, golden):
    script = "return Promise.all(Object.values(files).map(info))"
    for (name, data), found in zip(golden.items(), in_node(script, golden), strict=True):
        expected = ssimcodec.info(data)
        for field in FIELDS:
            assert found[field] == getattr(expected, field), (name, field)
        assert found["fileSize"] == len(data)
        if found["mode"] == "wavelet":
            ssimcodec.decode(data[: found["headerSize"]], partial=True)
            with pytest.raises(ssimcodec.FormatError):
                ssimcodec.decode(data[: found["headerSize"] - 1], partial=True)


def test_each_refusal_names_its_cause_and_leaves_the_module_usable(run, golden):
    good = golden["wavelet-rgb-8.ssc"]
    cases = [
        (b"", {}, "not-ssc", "empty"),
        (b"GIF89a" * 9, {}, "not-ssc", "not an ssimcodec file"),
        (good[:9], {"partial": 1}, "cut-in-header", "inside its header"),
        (good[:-7], {}, "cut-short", "by 7 bytes; { partial: true }"),
        (good[:-1] + bytes([good[-1] ^ 1]), {}, "damaged", "fails the checksum"),
        (good + b"ab", {}, "damaged", "2 bytes follow its end"),
        (flat_file(1, 1, version=99), {}, "newer-format", "version 99"),
        (flat_file(1, 1, method=8 * 31), {}, "newer-format", "newer version"),
        (golden["dct-rgb-8.ssc"], {}, "needs-python", "Python"),
        (flat_file(16001, 16000), {}, "too-large", "16001×16000 pixels, over the limit"),
        (good, {"maxPixels": 10}, "too-large", "limit of 10; maxPixels"),
        (flat_file(16000, 16000), {}, "out-of-memory", "out of memory"),
        (flat_file(1 << 24, 1 << 24), {"maxPixels": 1e30}, "out-of-memory", "out of memory"),
        (good, {"reduce": -1}, "RangeError", "reduce"),
        (good, {"maxPixels": 0}, "RangeError", "maxPixels"),
    ]
    script = f"""
        const outcomes = [];
        for (const [index, options] of {[case[1] for case in cases]}.entries()) {{
          const error = await decode(files[index], options).catch((error) => error);
          const {{ samples }} = await decode(files.good);
          outcomes.push([error.code ?? error.name, error.message, [...samples]]);
        }}
        return outcomes;"""
    files = {"good": good} | {index: case[0] for index, case in enumerate(cases)}
    for (*_, code, words), outcome in zip(cases, run(script, files), strict=True):
        assert outcome[0] == code
        assert words in outcome[1]
        assert outcome[2] == ssimcodec.decode(good).ravel().tolist()


def test_damaged_prefixes_decode_or_fail_as_in_python(in_node, wavelet):
    rng = np.random.default_rng(1)
    files, expected = {}, []
    for name, data in wavelet.items():
        for copy in range(4):
            damaged = bytearray(data[: min(len(data) - 1, 400)])
            damaged[rng.integers(len(damaged) // 8, len(damaged))] = rng.integers(256)
            files[f"{name}-{copy}"] = damaged
            try:
                expected.append(int(ssimcodec.decode(bytes(damaged), partial=True).sum()))
            except ssimcodec.FormatError:
                expected.append("SscError")
    script = """return Promise.all(Object.values(files).map((file) =>
        decode(file, { partial: true }).then(
          ({ samples }) => samples.reduce((sum, sample) => sum + sample),
          (error) => error.name)));"""
    assert in_node(script, files) == expected


def test_buffers_and_views_are_taken_and_other_things_refused(in_node, golden):
    script = """
        const padded = new Uint8Array(files.a.length + 3);
        padded.set(files.a, 3);
        const inputs = [files.a.buffer, new DataView(padded.buffer, 3), Buffer.from(files.a), "a"];
        return Promise.all(inputs.map((input) => decode(input).then(
          ({ samples }) => samples.constructor.name, (error) => error.name)));"""
    found = in_node(script, {"a": golden["wavelet-rgb-16.ssc"]})
    assert found == ["Uint16Array"] * 3 + ["TypeError"]


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_image_data_and_png_show_white_as_white(in_node, channels):
    rng = np.random.default_rng(channels)
    files, expected = {}, []
    for dtype, white in [(np.uint8, 255), (np.uint16, 65535), (np.uint16, 4095)]:
        peak = np.iinfo(dtype).max
        whites = np.array([[white], [white, peak], [white] * 3, [white] * 3 + [peak]][channels - 1])
        pixels = rng.integers(whites + 1, size=(5, 7, channels)).astype(dtype)
        options = {"data_range": white} if dtype == np.uint16 else {}
        files[f"white {white}"] = ssimcodec.encode(pixels, lossless=True, **options)
        expected.append((pixels / whites, peak))
    script = """return Promise.all(Object.values(files).map(async (file) => {
        const picture = await decode(file);
        const bytes = new Uint8Array(await (await toPng(picture)).arrayBuffer());
        return [[...toImageData(picture).data], [...bytes]];
      }));"""
    for (shares, peak), (rgba, file) in zip(expected, in_node(script, files), strict=True):
        eight_bits = Image.fromarray(np.rint(255 * shares).astype(np.uint8).squeeze())
        assert bytes(rgba) == eight_bits.convert("RGBA").tobytes()
        assert png.Reader(bytes=bytes(file)).read_flat()[2].tolist() == (
            np.floor(peak * shares + 0.5).ravel().tolist()
        )


def test_a_png_keeps_the_colour_description(in_node):
    primaries = (0.3127, 0.329, 0.68, 0.32, 0.265, 0.69, 0.15, 0.06)
    metadata = ssimcodec.Metadata(
        icc_profile=b"profile" * 30, gamma=0.45455, chromaticities=primaries, cicp=(12, 13, 0, 1)
    )
    data = ssimcodec.encode(np.zeros((4, 4, 3), np.uint8), lossless=True, metadata=metadata)
    script = "return [...new Uint8Array(await (await toPng(await decode(files.a))).arrayBuffer())]"
    file = bytes(in_node(script, {"a": data}))
    found = Image.open(io.BytesIO(file)).info
    assert found == {"icc_profile": b"profile" * 30, "gamma": 0.45455, "chromaticity": primaries}
    assert dict(png.Reader(bytes=file).chunks())[b"cICP"] == bytes([12, 13, 0, 1])


def test_wrong_weights_are_refused_and_fetched_again(visit, server, golden):
    weights = "node_modules/ssimcodec/dist/models/1/probability-lossy.bin"
    server.add(weights, b"<h1>A server's page for every address</h1>")
    page = visit("")
    script = """async (bytes) => {
        const { decode } = await import(document.querySelector("[type=module]").src);
        return decode(Uint8Array.from(bytes)).then(() => "decoded", (error) => error.message);
      }"""
    data = list(golden["wavelet-rgb-8.ssc"])
    assert f"could not load {server.address}/{weights}" in page.evaluate(script, data)
    del server.resources[weights]
    assert page.evaluate(script, data) == "decoded"
