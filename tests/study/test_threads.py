"""Reports and figures leave the process's settings alone, so threads can make them."""

import warnings
from concurrent.futures import ThreadPoolExecutor

import matplotlib
import pytest

from ssimcodec import study


@pytest.mark.filterwarnings("error")
def test_four_threads_change_no_global_state(gray_photo, monkeypatch):
    images = {"写真 $x$": gray_photo[:32, :32]}  # letters that Matplotlib's font lacks
    result = study.allocation(images, strategies=["equal"], profiles=[], bpp=[2])
    curves = study.rdf({"写真": gray_photo}, codec="jpeg", against=[])
    result.figure()  # loading Matplotlib is its own affair
    settings, filters = dict(matplotlib.rcParams), list(warnings.filters)
    changes = []
    with monkeypatch.context() as patch, ThreadPoolExecutor(4) as threads:
        # Even a change that is undone is seen by other threads, which may then restore it.
        patch.setattr(warnings.catch_warnings, "__enter__", lambda _: changes.append("filters"))
        patch.setattr(matplotlib.RcParams, "__setitem__", lambda _, *item: changes.append(item))
        calls = (result.to_html, result.figure, curves.to_html, curves.figure)
        page, figure, *_ = threads.map(lambda call: call(), calls)
    assert (changes, dict(matplotlib.rcParams), warnings.filters) == ([], settings, filters)
    assert "写真 $x$" in page
    assert figure.axes
