"""Bringing two pictures to one layout, range and colour space, for `analysis` and `measure`."""

from ssimcodec._pairing.pair import Paired, pair_up

__all__ = ["Paired", "pair_up"]
