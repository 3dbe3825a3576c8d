"""Finding codecs by name, with their options."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

from ssimcodec._util.references import import_reference
from ssimcodec.errors import Error
from ssimcodec.study._codecs.adapters import OURS, Adapter, OtherCodec, OwnCodec, guarded
from ssimcodec.study._codecs.codec import Codec
from ssimcodec.study._codecs.peers import PEERS
from ssimcodec.study._plugins.packing import pack
from ssimcodec.study._rows import as_text

_OWN_NAMES: dict[str, dict[str, Any]] = {
    OURS: {},
    "wavelet": {"mode": "wavelet"},
    "classic": {"mode": "classic"},
    "spiht": {"mode": "classic", "tune": "psnr"},
    "dct": {"mode": "dct"},
}
CODECS = (*PEERS, *_OWN_NAMES)
_ALIASES = {"jpg": "jpeg", "jxl": "jpegxl", "j2k": "jpeg2000", "jp2": "jpeg2000"}
_EVERY_PEER = ("jpeg", "jpegli", "webp", "avif", "avif-ssim", "jpeg2000", "jpegxl")
_GROUPS: dict[object, Sequence[str]] = {"all": _EVERY_PEER, "none": (), "": ()}
_OPTIONS = ("mode", "tune", "effort", "allocation", "wavelet", "content")


CodecLike: TypeAlias = str | Codec
Codecs: TypeAlias = CodecLike | Iterable[CodecLike]


def find_codec(
    codec: CodecLike, options: Mapping[str, Any] | None = None, timeout: float | None = None
) -> Adapter:
    """A `Codec`, or the one called ``jpeg``, ``wavelet:tune=psnr:effort=9`` or ``module:name``."""
    if isinstance(codec, str) and _is_reference(codec):
        reference, codec = codec, import_reference(codec.strip())
        if not isinstance(codec, Codec):
            raise ValueError(f"'{reference}' is not a study.Codec")
    if isinstance(codec, Codec):
        if options:
            raise ValueError(f"{as_text(codec.name)} takes no options: build them into its encode")
        return OtherCodec.of(codec, timeout)
    if not isinstance(codec, str):
        raise TypeError(f"a codec is a name or a study.Codec, not {type(codec).__name__}")
    base, typed = _split(codec)
    name = as_text(":".join([base, *(f"{key}={value}" for key, value in typed.items())]))
    if base in PEERS:
        return OtherCodec.of(PEERS[base].with_options(name, {**typed, **(options or {})}), None)
    if base not in _OWN_NAMES:
        raise ValueError(f"unknown codec {base!r}; choose from {', '.join(CODECS)}, or module:name")
    chosen = _OWN_NAMES[base] | {
        key: int(text) if text.isdecimal() else text for key, text in typed.items()
    }
    chosen.update(options or {})
    for key in chosen:
        if key not in _OPTIONS:
            raise ValueError(f"unknown option {key!r}; choose from {', '.join(_OPTIONS)}")
    if "allocation" in chosen:
        strategy = find_strategy(chosen["allocation"])
        chosen["allocation"] = guarded(strategy, str(chosen.get("mode")), timeout)
    own = OwnCodec(name, chosen)
    own.warm_up()
    return own


def find_strategy(strategy: Any) -> Any:
    if not isinstance(strategy, str) or ":" not in strategy:
        return strategy
    if not callable(function := import_reference(strategy)):
        raise ValueError(f"'{strategy}' is not a function")
    return function


def line_up(
    codec: CodecLike, against: Codecs, options: Mapping[str, Any] | None, timeout: float | None
) -> tuple[list[Adapter], list[str]]:
    """The codec under study and then its rivals, with notes on those that are not installed."""
    subject = find_codec(codec, options, timeout)
    if reason := _why_unavailable(subject):
        raise Error(f"{subject.name} is {reason}")
    found = {subject.name: subject}
    for each in dict.fromkeys(listed(against)):
        if each is codec and isinstance(each, Codec):
            continue
        rival = find_codec(each, None, timeout)
        first = found.setdefault(rival.name, rival)
        if first is not rival and pack(first).digest != pack(rival).digest:
            raise ValueError(f"two codecs are called {rival.name}; give one another name")
    missing = {name: _why_unavailable(each) for name, each in found.items()}
    notes = [f"{name} is {reason}." for name, reason in missing.items() if reason]
    return [each for name, each in found.items() if not missing[name]], notes


def listed(codecs: Codecs) -> list[CodecLike]:
    if isinstance(codecs, str):
        codecs = [name.strip() for name in codecs.split(",")]
    given = [codecs] if isinstance(codecs, Codec) else codecs
    return [each for codec in given for each in _GROUPS.get(codec, [codec])]


def _is_reference(name: str) -> bool:
    base, _, rest = name.strip().partition(":")
    return rest.isidentifier() and base.lower() not in (*CODECS, *_ALIASES)


def _split(name: str) -> tuple[str, dict[str, str]]:
    """A colon parts options, but also lies within ``allocation=module:name`` and ``4:4:4``."""
    base, *pairs = re.split(r":(?=[^:]*=)", name.strip())
    options = dict(pair.partition("=")[::2] for pair in pairs)
    if ":" in base or not all(options.values()):
        raise ValueError(f"in {name!r}, write each option as name=value")
    return _ALIASES.get(base.lower(), base.lower()), options


def _why_unavailable(codec: Adapter) -> str | None:
    return codec.peer.why_unavailable() if codec.peer else None
