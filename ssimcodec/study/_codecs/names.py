"""Finding codecs by name, with their options."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

from ssimcodec._util.references import import_reference
from ssimcodec.errors import Error
from ssimcodec.study._codecs.adapters import OURS, Adapter, OtherCodec, OwnCodec, guarded
from ssimcodec.study._codecs.codec import Codec
from ssimcodec.study._codecs.peers import PEERS, default_avif_tune
from ssimcodec.study._plugins.packing import pack
from ssimcodec.study._rows import as_text, checked_name, name_of_function

_OWN_NAMES: dict[str, dict[str, Any]] = {
    OURS: {},
    "wavelet": {"mode": "wavelet"},
    "classic": {"mode": "classic"},
    "spiht": {"mode": "classic", "tune": "psnr"},
    "dct": {"mode": "dct"},
    "ssimcodec-jpeg": {"format": "jpeg"},
}
CODECS = (*PEERS, *_OWN_NAMES)
_ALIASES = {"jpg": "jpeg", "jxl": "jpegxl", "j2k": "jpeg2000", "jp2": "jpeg2000"}
_EVERY_PEER = ("jpeg", "jpegli", "webp", "avif", "avif-ssim", "jpeg2000", "jpegxl", "mozjpeg")
_GROUPS: dict[str, Sequence[str]] = {"all": _EVERY_PEER, "none": (), "": ()}
_OPTIONS = ("mode", "tune", "effort", "allocation", "wavelet", "content")


_Unlabelled: TypeAlias = str | Codec | Callable[..., Any]
CodecLike: TypeAlias = _Unlabelled | Mapping[str, _Unlabelled]
Codecs: TypeAlias = CodecLike | Iterable[CodecLike]


def find_codec(
    codec: CodecLike, options: Mapping[str, Any] | None = None, timeout: float | None = None
) -> Adapter:
    """A `Codec`, a strategy, a name such as ``wavelet:tune=psnr``, or ``{label: any of those}``."""
    if isinstance(codec, Mapping):
        if len(codec) != 1:
            raise ValueError(f"give one label and its codec here, not {len(codec)}")
        ((label, codec),) = codec.items()
        return replace(
            find_codec(codec, options, timeout), name=as_text(checked_name(label, "codec"))
        )
    if isinstance(codec, str) and _is_reference(codec):
        reference, codec = codec, import_reference(codec.strip())
        if not isinstance(codec, Codec) and not callable(codec):
            raise ValueError(f"'{reference}' is not a study.Codec or a strategy")
    if callable(codec):
        own = find_codec(OURS, {**(options or {}), "allocation": codec}, timeout)
        return replace(own, name=as_text(name_of_function(codec)))
    if isinstance(codec, Codec):
        if options:
            raise ValueError(f"{as_text(codec.name)} takes no options: build them into its encode")
        return OtherCodec.of(codec, timeout)
    if not isinstance(codec, str):
        raise TypeError(
            f"a codec is a name, a study.Codec or a strategy, not {type(codec).__name__}"
        )
    base, typed = _split(codec)
    name = as_text(":".join([base, *(f"{key}={value}" for key, value in typed.items())]))
    if base in PEERS:
        return OtherCodec.of(PEERS[base].with_options(name, {**typed, **(options or {})}), None)
    if base not in _OWN_NAMES:
        raise ValueError(f"unknown codec {base!r}; choose from {', '.join(CODECS)}, or module:name")
    chosen: dict[str, Any] = {
        key: int(text) if text.isdecimal() else text for key, text in typed.items()
    }
    chosen.update(options or {})
    for key in chosen:
        if key not in _OPTIONS:
            raise ValueError(f"unknown option {key!r}; choose from {', '.join(_OPTIONS)}")
    chosen = _OWN_NAMES[base] | chosen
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
    subject = required(find_codec(codec, options, timeout))
    # A strategy is a rival in all else alike, so that only its allocation is on trial.
    own = subject.options if isinstance(subject, OwnCodec) else {}
    alike = {name: own[name] for name in ("mode", "effort", "content") if name in own}
    found = {subject.name: subject}
    for each in listed(against):
        if each is codec and not isinstance(each, str):
            continue
        rival = find_codec(each, alike if _is_strategy(each) else None, timeout)
        first = found.setdefault(rival.name, rival)
        if first is not rival and pack(first).digest != pack(rival).digest:
            raise ValueError(f"two codecs are called {rival.name}; give one another name")
    missing = {name: _why_unavailable(each) for name, each in found.items()}
    notes = [f"{name} is {reason}." for name, reason in missing.items() if reason]
    codecs = [each for name, each in found.items() if not missing[name]]
    return codecs, notes + tune_notes(codecs)


def required(codec: Adapter) -> Adapter:
    if reason := _why_unavailable(codec):
        raise Error(f"{codec.name} is {reason}")
    return codec


def tune_notes(codecs: Iterable[Adapter]) -> list[str]:
    return [
        f"{each.name} ran with tune={default_avif_tune()}, the default of this libavif."
        for each in codecs
        if each.peer
        and "avif-default-tune" in each.peer.libraries
        and "tune" not in each.peer.chosen
    ]


def labels_in(*codecs: Codecs) -> dict[str, str]:
    """What each label stands for, for a result's settings."""
    labelled = (each for group in codecs for each in listed(group) if isinstance(each, Mapping))
    return {
        as_text(label): as_text(
            x if isinstance(x, str) else getattr(x, "name", name_of_function(x))
        )
        for each in labelled
        for label, x in each.items()
    }


def listed(codecs: Codecs) -> list[CodecLike]:
    if isinstance(codecs, Mapping):
        return [{label: codec} for label, codec in codecs.items()]
    if isinstance(codecs, str):
        codecs = [name.strip() for name in codecs.split(",")]
    given = codecs if isinstance(codecs, Iterable) else [codecs]
    return [y for x in given for y in (_GROUPS.get(x, [x]) if isinstance(x, str) else [x])]


def _is_strategy(codec: CodecLike) -> bool:
    if isinstance(codec, Mapping):
        return any(map(_is_strategy, codec.values()))
    is_named = isinstance(codec, str) and _is_reference(codec)
    return callable(import_reference(str(codec).strip()) if is_named else codec)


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
