"""The compiled kernels. SSIMCODEC_SIMD=portable, avx2 or avx512 caps the path they take."""

import os

from ssimcodec._native import _core as core

__all__ = ["core"]

_PATHS = ("portable", "avx2", "avx512")


def _apply_cap(cap: str) -> None:
    if cap not in _PATHS:
        raise ValueError(f"SSIMCODEC_SIMD must be one of {', '.join(_PATHS)}, not {cap!r}")
    allowed = _PATHS[: _PATHS.index(cap) + 1]
    core.use_path([path for path in core.supported_paths() if path in allowed][-1])


_apply_cap(os.environ.get("SSIMCODEC_SIMD") or _PATHS[-1])
