"""Comparisons with other codecs at equal size, and studies over many images.

Each function returns a `Result`: plain rows, which it can also write as a table, JSON, CSV, plots
or an HTML report.
"""

from ssimcodec.study._allocation import allocation
from ssimcodec.study._allocation_point import AllocationPoint
from ssimcodec.study._bounds import BoundsPoint, bounds
from ssimcodec.study._codecs import CODECS
from ssimcodec.study._compare import ComparisonPoint, compare
from ssimcodec.study._curves import BdRate
from ssimcodec.study._points import Point
from ssimcodec.study._rd import rd
from ssimcodec.study._rdf import RdfPoint, rdf
from ssimcodec.study._result import Result
from ssimcodec.study._runner import Failure, RunOptions
from ssimcodec.study._trimming import TrimmingPoint, trimming

__all__ = [
    "CODECS",
    "AllocationPoint",
    "BdRate",
    "BoundsPoint",
    "ComparisonPoint",
    "Failure",
    "Point",
    "RdfPoint",
    "Result",
    "RunOptions",
    "TrimmingPoint",
    "allocation",
    "bounds",
    "compare",
    "rd",
    "rdf",
    "trimming",
]
