"""Finding codecs by name, with their options."""

from collections.abc import Iterable, Mapping
from typing import Any

from ssimcodec.errors import Error
from ssimcodec.study._codecs.adapters import OURS, Codec, OwnCodec, PeerCodec
from ssimcodec.study._codecs.peers import PEERS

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
_OPTIONS = ("mode", "tune", "effort", "allocation", "wavelet")


def find_codec(name: str, options: Mapping[str, Any] | None = None) -> Codec:
    """The codec called `name`, such as ``jpeg``, ``dct`` or ``wavelet:tune=psnr:effort=9``."""
    base, *pairs = name.strip().split(":")
    base = _ALIASES.get(base.lower(), base.lower())
    if base in PEERS:
        if pairs or options:
            raise ValueError(f"{base} takes no options: they apply to ssimcodec's own modes")
        return PeerCodec(base)
    if base not in _OWN_NAMES:
        raise ValueError(f"unknown codec {base!r}; choose from {', '.join(CODECS)}")
    chosen: dict[str, Any] = {}
    for pair in pairs:
        key, _, value = pair.partition("=")
        if not value:
            raise ValueError(f"in {name!r}, write each option as name=value")
        chosen[key] = int(value) if value.isdecimal() else value
    chosen.update(options or {})
    for key in chosen:
        if key not in _OPTIONS:
            raise ValueError(f"unknown option {key!r}; choose from {', '.join(_OPTIONS)}")
    codec = OwnCodec(":".join([base, *pairs]), _OWN_NAMES[base] | chosen)
    codec.warm_up()
    return codec


def find_rivals(names: str | Iterable[str], subject: Codec) -> tuple[list[Codec], list[str]]:
    """The installed codecs among `names`, without repeats or `subject`, and notes on the rest."""
    if isinstance(names, str):
        names = [name for name in names.split(",") if name.strip()]
    expanded = [each for name in names for each in (_EVERY_PEER if name == "all" else [name])]
    codecs = {codec.name: codec for codec in map(find_codec, expanded)}
    if codecs.pop(subject.name, subject) != subject:
        raise ValueError(f"two codecs are called {subject.name}; name one by its mode instead")
    missing = {name: codec.why_unavailable() for name, codec in codecs.items()}
    notes = [f"{name} is {reason}." for name, reason in missing.items() if reason]
    return [codec for name, codec in codecs.items() if not missing[name]], notes


def line_up(
    codec: str, against: str | Iterable[str], options: Mapping[str, Any] | None
) -> tuple[list[Codec], list[str]]:
    """The codec under study and then its rivals, with notes on those that are not installed."""
    subject = find_codec(codec, options)
    if reason := subject.why_unavailable():
        raise Error(f"{subject.name} is {reason}")
    rivals, notes = find_rivals(against, subject)
    return [subject, *rivals], notes
