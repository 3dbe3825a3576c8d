"""The versions of everything that a result depends on."""

import hashlib
import platform
from collections.abc import Iterable, Mapping
from importlib import import_module, metadata
from pathlib import Path

from PIL import features

import ssimcodec
from ssimcodec.study._codecs.adapters import Adapter
from ssimcodec.study._metrics import SSIMULACRA2, Score

_PILLOW_LIBRARIES = {
    "jpg": ("libjpeg-turbo", "libjpeg_turbo"),
    "webp": ("libwebp", "webp"),
    "avif": ("libavif", "avif"),
    "jpg_2000": ("openjpeg", "jpg_2000"),
}


def library_versions(
    codecs: Iterable[Adapter] = (), scores: Iterable[Score] = ()
) -> dict[str, str]:
    """Versions of ssimcodec, its numerical libraries, and the libraries behind `codecs`."""
    versions = {"ssimcodec": ssimcodec.__version__, "python": platform.python_version()}
    packages = ["numpy", "scipy", "pillow", *["ssimulacra2"] * (SSIMULACRA2 in scores)]
    versions |= {package: metadata.version(package) for package in packages}
    for peer in (codec.peer for codec in codecs if codec.peer):
        if peer.pillow_feature:
            library, feature = _PILLOW_LIBRARIES[peer.pillow_feature]
            if version := features.version(feature):
                versions[library] = version
        if peer.pillow_feature == "avif":
            versions["av1"] = import_module("PIL._avif").codec_versions()
        if peer.module:
            versions[peer.module] = metadata.version(peer.module)
        if peer.module == "imagecodecs":
            versions["libjxl"] = import_module(peer.module).jpegxl_version().split()[-1]
    return versions


def digest_of(versions: Mapping[str, str]) -> bytes:
    """A hash of `versions` and of our own files, which edits and retraining change unannounced."""
    digest = hashlib.sha256(repr(sorted(versions.items())).encode())
    for path in sorted(Path(ssimcodec.__file__).parent.rglob("*")):
        if path.suffix in (".py", ".npz", ".so", ".pyd"):
            digest.update(path.read_bytes())
    return digest.digest()
