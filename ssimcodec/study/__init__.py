"""Comparisons with other codecs at equal size, and studies over many images.

Each function returns a `Result`: plain rows, which it can also write as a table, JSON, CSV, plots
or an HTML report.
"""

from ssimcodec.study._api.allocation import allocation, builtin_step_map
from ssimcodec.study._api.bounds import bounds
from ssimcodec.study._api.compare import compare
from ssimcodec.study._api.rd import rd
from ssimcodec.study._api.rdf import rdf
from ssimcodec.study._api.trimming import trimming
from ssimcodec.study._codecs.codec import Codec
from ssimcodec.study._codecs.names import CODECS
from ssimcodec.study._metrics import Metric
from ssimcodec.study._report.result import Result
from ssimcodec.study._runner.tasks import Failure, RunOptions
from ssimcodec.study._studies.allocation import AllocationPoint
from ssimcodec.study._studies.bounds import BoundsPoint
from ssimcodec.study._studies.compare import ComparisonPoint, HeadToHead
from ssimcodec.study._studies.curves import BdRate
from ssimcodec.study._studies.points import Point
from ssimcodec.study._studies.rdf import RdfPoint
from ssimcodec.study._studies.step_maps import StepMapPoint
from ssimcodec.study._studies.trimming import TrimmingPoint

__all__ = [
    "CODECS",
    "AllocationPoint",
    "BdRate",
    "BoundsPoint",
    "Codec",
    "ComparisonPoint",
    "Failure",
    "HeadToHead",
    "Metric",
    "Point",
    "RdfPoint",
    "Result",
    "RunOptions",
    "StepMapPoint",
    "TrimmingPoint",
    "allocation",
    "bounds",
    "builtin_step_map",
    "compare",
    "rd",
    "rdf",
    "trimming",
]
