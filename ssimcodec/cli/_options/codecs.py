"""The options that name codecs, metrics and strategies, the user's own among them."""

import re
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from ssimcodec._util.references import files_named, split_command
from ssimcodec.cli._options.common import parse_allocation
from ssimcodec.cli._terminal.errors import usage_error

_REFERENCE = re.compile(r":[^=:]+(:|$)")  # unlike the option in jpeg:subsampling=444
_WHOLE_RANGE = re.compile(r"(-?\d{1,4})\.\.(-?\d{1,4})")


def option(panel: str, text: str, metavar: str, *names: str) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel=panel)


Subject = Annotated[str, typer.Option(metavar="NAME", help="The codec under study.")]
Against = Annotated[
    str,
    typer.Option(
        metavar="CODECS",
        help="Any of jpeg, mozjpeg, jpegli, webp, avif, avif-ssim, avif-ssim-slow, jpeg2000 and "
        "jpegxl, with commas, or all or none. Also our wavelet, classic, spiht, dct and "
        "ssimcodec-jpeg, and your own codec or strategy as module:name. Options follow colons, and "
        "a label may lead: JPEG=jpeg:subsampling=444.",
    ),
]
Anchor = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="Take every BD-rate against this one, such as jpeg."),
]
Entropy = Annotated[
    str,
    typer.Option(
        metavar="NAME",
        help="The SSIM-RDF's entropy: the paper's estimate (paper), or a lossless file's rate "
        "where that is lower (tightest).",
    ),
]
Gray = Annotated[bool, typer.Option("--gray", metavar="", help="Code the luma alone.")]
Effort = Annotated[int | None, option("ssimcodec", "Higher is slower and smaller.", "1-9")]
Wavelet = Annotated[str | None, option("ssimcodec", "The classic mode's wavelet.", "NAME")]
_YOURS = "Your own"


@dataclass(frozen=True)
class OwnOptions:
    """How ssimcodec codes."""

    mode: Annotated[str | None, option("ssimcodec", "wavelet, classic or dct.", "NAME")] = None
    tune: Annotated[str | None, option("ssimcodec", "ssim, min-ssim, ms-ssim or psnr.", "NAME")] = (
        None
    )
    effort: Effort = None
    allocation: Annotated[
        str | None, option("ssimcodec", "A strategy's name, or module:function.", "NAME")
    ] = None
    wavelet: Wavelet = None
    content: Annotated[str | None, option("ssimcodec", "auto, photo or screen.", "KIND")] = None

    def keywords(self) -> dict[str, Any]:
        options = vars(self) | {"allocation": parse_allocation(self.allocation)}
        return {name: value for name, value in options.items() if value is not None}


@dataclass(frozen=True)
class MetricOptions:
    metrics_: Annotated[
        list[str] | None,
        option(
            _YOURS,
            "More scores: a built-in one's name, or as module:name a study.Metric or a function "
            "for which higher is better.",
            "NAMES",
            "--metrics",
            "--metric",
        ),
    ] = None
    timeout: Annotated[
        float | None,
        option(_YOURS, "The limit on one call: 60, or 60 a megapixel, by default.", "SECONDS"),
    ] = None

    def keywords(self) -> dict[str, Any]:
        names = [name.strip() for text in self.metrics_ or () for name in text.split(",")]
        _look_nearby(names)
        return {"metrics": names, "timeout": self.timeout}


@dataclass(frozen=True)
class CommandOptions:
    """Outside codecs. Each of these options is given once for each."""

    encoder: Annotated[
        list[str] | None,
        option(_YOURS, "Such as 'cwebp -q {setting} {input} -o {output}'.", "COMMAND"),
    ] = None
    decoder: Annotated[
        list[str] | None, option(_YOURS, "Such as 'dwebp {input} -o {output}'.", "COMMAND")
    ] = None
    settings: Annotated[
        list[str] | None,
        option(_YOURS, "The encoder's, from small files to large: 10,50,90 or 0..100.", "LIST"),
    ] = None
    name: Annotated[
        list[str] | None,
        option(_YOURS, "The encoder's name, if not its program's.", "NAME", "--name"),
    ] = None

    def line_up(self, codec: str, against: str, anchor: str | None = None) -> dict[str, Any]:
        """The keywords that name codecs. A command that none names is one more rival."""
        commands, names = self._codecs(), [codec, *map(str.strip, against.split(","))]
        names += [name for name in commands if name not in map(_unlabelled, names)]
        subject, *rivals = (parse_codec(name, commands) for name in names)
        keywords = {"codec": subject, "against": rivals}
        return keywords if anchor is None else keywords | {"anchor": parse_codec(anchor, {})}

    def files(self) -> list[Path]:
        commands = [*(self.encoder or ()), *(self.decoder or ())]
        return [file for command in commands for file in files_named(split_command(command))]

    def _codecs(self) -> dict[str, Any]:
        from ssimcodec.study import Codec

        encoders, decoders, settings = self.encoder or [], self.decoder or [], self.settings or []
        names = self.name or [Path(split_command(encoder)[0]).stem for encoder in encoders]
        if not len(encoders) == len(decoders) == len(settings) == len(names):
            raise usage_error(
                "give each --encoder a --decoder and --settings, and all or none a --name"
            )
        if len(set(names)) < len(names):
            raise usage_error("two encoders have one name; give each its own --name")
        codecs = {}
        for name, encoder, decoder, text in zip(names, encoders, decoders, settings, strict=True):
            curve, fine = _parse_settings(text)
            codecs[name] = Codec.from_commands(name, encoder, decoder, curve, fine_settings=fine)
        return codecs


def parse_codec(text: str, commands: Mapping[str, Any]) -> Any:
    """A name for the study to look up, or one of `commands`; with its label, if it has one."""
    name = text if text in commands else _unlabelled(text)
    _look_nearby([name])
    codec = commands.get(name, name)
    return codec if name == text else {text.partition("=")[0]: codec}


def _unlabelled(text: str) -> str:
    return re.sub(r"^[^:=]+=", "", text)


def _look_nearby(names: list[str]) -> None:
    """Let ``module:name`` be found in the current folder, as ``python -m`` does."""
    if any(map(_REFERENCE.search, names)) and (folder := str(Path.cwd())) not in sys.path:
        sys.path.append(folder)


def _parse_settings(text: str) -> tuple[list[str], list[str]]:
    """The points of a curve, and all that may fill a budget. A range has eight of the first."""
    if match := _WHOLE_RANGE.fullmatch(text.strip()):
        first, last = map(int, match.groups())
        step = 1 if last >= first else -1
        fine = [str(value) for value in range(first, last + step, step)]
        return list(dict.fromkeys(fine[round(at * (len(fine) - 1) / 7)] for at in range(8))), fine
    return [part.strip() for part in text.split(",") if part.strip()], []
