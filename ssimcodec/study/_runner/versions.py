"""The versions of everything that a result depends on."""

import hashlib
import platform
from collections.abc import Callable, Iterable, Mapping
from importlib import import_module, metadata
from pathlib import Path

from PIL import features

import ssimcodec
from ssimcodec.errors import Error
from ssimcodec.study._codecs.adapters import Adapter
from ssimcodec.study._codecs.peers import default_avif_tune
from ssimcodec.study._metrics import SSIMULACRA2, Score

# What is really loaded is asked first. Any other name is that of a package.
_PROBES: dict[str, Callable[[], object]] = {
    "ssimcodec": lambda: ssimcodec.__version__,
    "python": platform.python_version,
    "numpy": lambda: import_module("numpy").__version__,
    "scipy": lambda: import_module("scipy").__version__,
    "pillow": lambda: import_module("PIL").__version__,
    "libjpeg-turbo": lambda: features.version("libjpeg_turbo"),
    "libwebp": lambda: features.version("webp"),
    "libavif": lambda: features.version("avif"),
    "openjpeg": lambda: features.version("jpg_2000"),
    "av1": lambda: import_module("PIL._avif").codec_versions(),
    "avif-default-tune": default_avif_tune,
    "libjxl": lambda: import_module("imagecodecs").jpegxl_version().split()[-1],
}


class VersionError(Error):
    """A worker's libraries are not those that the result would name."""


def library_versions(
    codecs: Iterable[Adapter] = (), scores: Iterable[Score] = ()
) -> dict[str, str]:
    """Versions of ssimcodec, its numerical libraries, and those behind `codecs` and `scores`."""
    names = ["ssimcodec", "python", "numpy", "scipy", "pillow"]
    names += ["ssimulacra2"] * (SSIMULACRA2 in scores)
    names += [name for codec in codecs if codec.peer for name in codec.peer.libraries]
    return {name: version for name in names if (version := _version_of(name))}


def check_versions(expected: Mapping[str, str]) -> None:
    """On a worker. Python's own version changes no row."""
    found = {name: _version_of(name) or "none" for name in expected if name != "python"}
    if other := [f"{x} {found[x]}, not {expected[x]}" for x in found if found[x] != expected[x]]:
        raise VersionError(f"a worker has {'; '.join(other)}. Give it the client's versions")


def _version_of(name: str) -> str:
    try:
        return str(_PROBES.get(name, lambda: metadata.version(name))() or "")
    except ImportError:
        return ""


def digest_of(versions: Mapping[str, str]) -> bytes:
    """A hash of `versions` and of our own files, which edits and retraining change unannounced."""
    digest = hashlib.sha256(repr(sorted(versions.items())).encode())
    for path in sorted(Path(ssimcodec.__file__).parent.rglob("*")):
        if path.suffix in (".py", ".npz", ".so", ".pyd"):
            digest.update(path.read_bytes())
    return digest.digest()
