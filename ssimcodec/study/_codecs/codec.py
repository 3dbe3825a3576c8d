"""The interface through which any codec joins a study."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from ssimcodec._util.arrays import Pixels
from ssimcodec.study._codecs.commands import CommandPair
from ssimcodec.study._rows import checked_name


@dataclass(frozen=True, eq=False)
class Codec:
    """A codec of your own, accepted wherever a codec's name is.

    Attributes
    ----------
    name
        What rows, tables and plots call it.
    encode
        ``encode(pixels, setting) -> bytes``, for a uint8 array, H×W or H×W×3.
    decode
        ``decode(data) -> pixels`` of the same shape.
    settings
        The points of its curve, from small files to large. They may be any objects.
    fine_settings
        All that `compare` may choose among to fill a budget, in that order; `settings` by default.
    setting_name, suffix
        What tables call the setting, and how the names of its files end.

    Examples
    --------
    >>> import zlib
    >>> coarse = Codec(
    ...     "coarse",
    ...     lambda pixels, step: zlib.compress(pickle.dumps(pixels // step * step)),
    ...     lambda data: pickle.loads(zlib.decompress(data)),
    ...     [64, 32, 16, 8],
    ... )
    """

    name: str
    encode: Callable[[Pixels, Any], bytes]
    decode: Callable[[bytes], Any]
    settings: Sequence[Any]
    _: KW_ONLY
    fine_settings: Sequence[Any] = ()
    setting_name: str = "setting"
    suffix: str = ".bin"

    def __post_init__(self) -> None:
        checked_name(self.name, "codec")
        if not callable(self.encode) or not callable(self.decode):
            raise TypeError("a codec's encode and decode must be callable")
        if isinstance(self.settings, str | bytes) or not isinstance(self.settings, Iterable):
            raise TypeError(f"a codec's settings must be a list, not {self.settings!r}")
        object.__setattr__(self, "settings", tuple(self.settings))
        object.__setattr__(self, "fine_settings", tuple(self.fine_settings))
        if not self.settings:
            raise ValueError("a codec needs at least one setting")

    @staticmethod
    def from_commands(
        name: str,
        encode: str | Sequence[str],
        decode: str | Sequence[str],
        settings: Sequence[Any],
        *,
        fine_settings: Sequence[Any] = (),
    ) -> "Codec":
        """Make a codec of two programs. No shell is involved.

        Each command is a list of arguments, or text that is split at spaces outside quotes. In it,
        ``{input}`` and ``{output}`` stand for files and ``{setting}`` for the setting. Pictures are
        PNG; ``{input.ppm}`` or ``{output.jxl}`` gives a file another format or suffix. A command
        without ``{input}`` reads stdin, and one without ``{output}`` writes stdout.

        Examples
        --------
        >>> webp = Codec.from_commands(
        ...     "cwebp",
        ...     "cwebp -q {setting} {input} -o {output}",
        ...     "dwebp {input} -o {output}",
        ...     [20, 50, 80],
        ... )
        """
        pair = CommandPair.of(encode, decode)
        return Codec(
            name,
            pair.encode,
            pair.decode,
            settings,
            fine_settings=fine_settings,
            suffix=pair.suffix,
        )
