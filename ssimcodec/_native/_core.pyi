from typing import Any

from numpy.typing import NDArray

from ssimcodec._arrays import Doubles

def supported_paths() -> list[str]: ...
def current_path() -> str: ...
def use_path(name: str) -> None: ...
def score_windows(
    x: NDArray[Any],
    y: NDArray[Any],
    weights: tuple[float, float, float],
    offset: float,
    down: Doubles,
    across: Doubles,
    c1: float,
    c2: float,
    with_luminance: bool,
    row_sums: Doubles,
    row_minima: Doubles,
    map: Doubles | None,
    threads: int,
) -> None: ...
def pool_planes(
    x: NDArray[Any],
    y: NDArray[Any],
    weights: tuple[float, float, float],
    offset: float,
    factor: int,
    planes: Doubles,
) -> None: ...
