"""The compiled kernels. SSIMCODEC_SIMD names the fastest vector path that they may take."""

import os

from ssimcodec._native import _core as core

__all__ = ["core"]

# x86's and ARM's paths share ranks, so that any name is a cap on any CPU.
_RANKS = {"portable": 0, "avx2": 1, "avx512": 2, "neon": 1, "dotprod": 2}


def _apply_cap(cap: str) -> None:
    if cap not in _RANKS:
        raise ValueError(f"SSIMCODEC_SIMD must be one of {', '.join(_RANKS)}, not {cap!r}")
    core.use_path([path for path in core.supported_paths() if _RANKS[path] <= _RANKS[cap]][-1])


if _cap := os.environ.get("SSIMCODEC_SIMD"):
    _apply_cap(_cap)
