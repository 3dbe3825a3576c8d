"""The options of encoding, checked once: each alone, against each other, and against the coder."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from ssimcodec._encoding.coders import CODERS, FORMATS, MODES, Coder
from ssimcodec._encoding.step_maps import check_step_map
from ssimcodec._format.budget import checked_cap
from ssimcodec._format.limits import MAX_PIXELS
from ssimcodec._format.metadata import Metadata
from ssimcodec._util import arguments
from ssimcodec.errors import TargetError

CONTENTS = ("auto", "photo", "screen")
DEFAULT_QUALITY = 75
DEFAULT_EFFORT = 5

_TARGETS = ("quality", "bpp", "size", "ssim", "min_ssim", "lossless")


class _ScoreTooHighError(TargetError, ValueError):
    """Both a wrong argument and a target that nothing can reach."""


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keywords of `encode`, which describes them. Making one raises for any that is wrong."""

    quality: float | None = None
    bpp: float | None = None
    size: int | None = None
    ssim: float | None = None
    min_ssim: float | None = None
    lossless: bool = False
    mode: str = "wavelet"
    tune: str | None = None
    effort: int | None = None
    allocation: Any = None
    importance: ArrayLike | None = None
    wavelet: str | None = None
    threads: int | None = None
    progress: Callable[[float], object] | None = None
    metadata: Metadata | None = None
    strip: bool = False
    max_pixels: int = MAX_PIXELS
    data_range: int | None = None
    alpha_quality: float | None = None
    content: str = "auto"
    count_blank: bool = False
    format: str = "ssc"
    width: int | None = None
    height: int | None = None
    strip_location: bool = False

    def __post_init__(self) -> None:
        self._check_each()
        self._check_coder()
        self._check_together()

    @property
    def coder(self) -> Coder:
        return CODERS[self.mode if self.format == "ssc" else self.format]

    @property
    def targets(self) -> list[str]:
        return self._given(*_TARGETS)

    @property
    def fixes_rate(self) -> bool:
        return isinstance(self.allocation, tuple | list)

    def _given(self, *names: str) -> list[str]:
        """Those of these options that do not have their default."""
        pairs = ((name, getattr(self, name), getattr(Options, name)) for name in names)
        return [name for name, a, b in pairs if (a != b if isinstance(a, str) else a is not b)]

    def _check_each(self) -> None:
        """Leaves plain Python values, since NumPy's narrow ones would overflow."""
        checks: dict[str, Callable[[str, Any], object]] = {
            "quality": _level,
            "alpha_quality": _level,
            "ssim": _score,
            "min_ssim": _score,
            "lossless": arguments.flag,
            "strip": arguments.flag,
            "count_blank": arguments.flag,
            "strip_location": arguments.flag,
            "effort": lambda name, value: arguments.integer(name, value, 1, 9),
            "data_range": lambda name, value: arguments.integer(name, value, 1, 65535),
            "max_pixels": lambda name, value: arguments.integer(name, value, 1),
            "threads": lambda name, value: arguments.integer(name, value, 1),
        }
        vars(self).update(
            {name: checks[name](name, vars(self)[name]) for name in self._given(*checks)}
        )
        vars(self)["bpp"], vars(self)["size"] = checked_cap(self.bpp, self.size)
        vars(self)["width"], vars(self)["height"] = arguments.box(self.width, self.height)
        if not isinstance(self.metadata, Metadata | None):
            kind = type(self.metadata).__name__
            raise TypeError(f"metadata must be an ssimcodec.Metadata, not {kind}")
        if self.progress is not None and not callable(self.progress):
            raise TypeError(f"progress must be callable, not {self.progress!r}")
        _check_choice("mode", self.mode, MODES)
        _check_choice("format", self.format, FORMATS)
        _check_choice("content", self.content, CONTENTS)

    def _check_coder(self) -> None:
        coder = self.coder
        for name in self._given(*dict.fromkeys(n for c in CODERS.values() for n in c.options)):
            # A mode without a screen layer codes everything as a photograph.
            moot = name == "content" and self.content == "photo" and self.format == "ssc"
            if name not in coder.options and not moot:
                others = ", ".join(key for key, c in CODERS.items() if name in c.options)
                raise ValueError(f"{name} does not apply to {coder.title}, only to {others}")
        if self.tune is not None and self.tune not in coder.tunes:
            tunes = ", ".join(coder.tunes)
            raise ValueError(f"tune must be one of {tunes} in {coder.title}, not {self.tune!r}")
        if coder.has_step_map and self.allocation is not None:
            check_step_map(self.allocation, self.tune, has_floor=self.min_ssim is not None)

    def _check_together(self) -> None:
        if len(looks := self._given("quality", "ssim", "lossless")) > 1:
            raise ValueError(f"give one target at most of each kind, not {' and '.join(looks)}")
        if self.fixes_rate and self.targets:
            rate = f"allocation={self.allocation!r}"
            raise ValueError(f"{rate} fixes the rate, so {self.targets[0]} does not apply")
        if self.lossless and (
            lossy := self._given("allocation", "tune", "importance", "alpha_quality")
        ):
            raise ValueError(f"{lossy[0]} does not apply to lossless coding")
        if self.content == "screen" and self.allocation is not None:
            raise ValueError("allocation does not apply to content='screen', which has no step map")


def _level(name: str, value: object) -> float:
    if not 0 <= (level := arguments.number(name, value)) <= 100:
        raise ValueError(f"{name} must be from 0 to 100, not {value}")
    return level


def _score(name: str, value: object) -> float:
    if not 0 < (score := arguments.number(name, value)) <= 1:
        error = _ScoreTooHighError if score > 1 else ValueError
        raise error(f"{name} must be above 0 and at most 1, an exact copy's score, not {value}")
    return score


def _check_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
