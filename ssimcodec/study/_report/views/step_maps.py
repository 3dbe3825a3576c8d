"""How the wavelet mode's strategies are shown: as BD-rates, and as maps beside the picture."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

import ssimcodec
from ssimcodec._modes.wavelet.lossy.meter import BLOCK_LEVEL
from ssimcodec._util.arrays import Pixels
from ssimcodec._util.executors import available_cores
from ssimcodec.study._metrics import SCORES, Score
from ssimcodec.study._plugins.plugin import PluginError
from ssimcodec.study._report.bd_tables import bd_tables
from ssimcodec.study._report.curves import RATE_LABEL, axis_label, mean_curve, scale_of
from ssimcodec.study._report.papers import MIN_SSIM
from ssimcodec.study._report.plots import Plot, Series
from ssimcodec.study._report.scenes import ILLUSTRATED_IMAGES, Blocks, Scene, Shot
from ssimcodec.study._report.tables import Table, table_of, table_of_means
from ssimcodec.study._report.view import View
from ssimcodec.study._rows import Column, grouped
from ssimcodec.study._runner.inputs import Input
from ssimcodec.study._runner.tasks import Outcome
from ssimcodec.study._studies.curves import BdRate
from ssimcodec.study._studies.step_maps import StepMapPoint, coded_with, metered

_HEADLINE_SCORES = SCORES[:2]  # the mean and the worst window, which strategies trade


@dataclass(frozen=True, eq=False)
class StepMapView(View):
    outcome: Outcome[StepMapPoint]
    summary: Sequence[BdRate]
    strategies: Mapping[str, Any]
    effort: int | None
    scores: Sequence[Score]

    def title(self) -> str:
        return f"Where the bits should go, on {self.outcome.described}"

    def redraws(self) -> str:
        return f"Carries figures 4 and 5 of {MIN_SSIM} over to the wavelet mode's step maps."

    def findings(self) -> list[str]:
        findings = []
        for name, rates in grouped(self.summary, lambda each: each.codec).items():
            parts = [
                f"{abs(each.percent):.1f}% {'fewer' if each.percent < 0 else 'more'} bits "
                f"at equal {score.heading}"
                for score, each in zip(_HEADLINE_SCORES, rates, strict=False)
                if each.percent is not None
            ]
            if parts:
                findings.append(f"Against {rates[0].anchor}, {name} needs {', and '.join(parts)}.")
        return findings

    def tables(self) -> list[Table]:
        rows = self.outcome.rows
        title = f"BD-rate against {self.summary[0].anchor}" if self.summary else ""
        caption = "Negative means fewer bits for an equal score. Each map's own bytes count."
        by_strategy = grouped(self.summary, lambda each: each.codec)
        labels = [Column("target_bpp", "Budget", "g"), Column("allocation", "Strategy")]
        figures = [
            Column("bpp", "bpp", ".3f"),
            Column("map_bytes", "Map bytes", ",.0f"),
            *self.scores,
        ]
        by_rate = sorted(rows, key=lambda row: row.target_bpp)
        by_image = grouped(rows, lambda row: row.image).values()
        columns = [Column("image", "Image"), *labels, *figures]
        return [
            *bd_tables(title, "Strategy", by_strategy, self.scores, caption),
            table_of_means("Mean at each rate", labels, figures, by_rate),
            table_of("By image", columns, by_image, 3, detail=True),
        ]

    def plots(self) -> list[Plot]:
        by_strategy = grouped(self.outcome.rows, lambda row: row.allocation)
        plots = []
        for score in self.scores:
            curves = {
                name: mean_curve(rows, lambda row: row.target_bpp, "bpp", score.field)
                for name, rows in by_strategy.items()
            }
            series = [
                Series(name, x, y, colour=colour)
                for colour, (name, (x, y)) in enumerate(curves.items())
                if x
            ]
            if series:
                title, label = f"{score.heading} by strategy", axis_label(score)
                plots.append(Plot(title, RATE_LABEL, label, series, "log", scale_of(score)))
        return plots

    def scenes(self) -> list[Scene]:
        return self._scenes

    def sheets(self) -> list[Scene]:
        return [scene for scene in self._scenes if scene.shots]

    @cached_property
    def _scenes(self) -> list[Scene]:
        with ThreadPoolExecutor(available_cores()) as threads:
            return list(threads.map(self._scene, self.outcome.inputs[:ILLUSTRATED_IMAGES]))

    def _scene(self, image: Input) -> Scene:
        pixels, _ = image.read()
        rows = [row for row in self.outcome.rows if row.image == image.name]
        rates = sorted({row.target_bpp for row in rows})
        rate = rates[(len(rates) - 1) // 2]
        shots = []
        for name in (row.allocation for row in rows if row.target_bpp == rate):
            with suppress(PluginError, ValueError):  # it worked for the rows; the report stands
                data = coded_with(pixels, self.strategies[name], rate, self.effort)
                shots.append(_shot(name, data, pixels))
        return Scene(f"{image.name} at {rate:g} bpp", pixels, shots, right=max(len(shots) - 1, 1))


def _shot(name: str, data: bytes, original: Pixels) -> Shot:
    decoded, spent = ssimcodec.decode(data, max_pixels=original.size, threads=1), metered(data)
    if spent is None:
        raise ValueError("a lossless file has no steps")
    side = 1 << BLOCK_LEVEL
    # Blocks along the far edges have fewer pixels.
    heights, widths = (np.minimum(n - np.arange(0, n, side), side) for n in original.shape[:2])
    maps = {
        "steps": Blocks(spent.steps.astype(np.float64), 1 << spent.step_level),
        "bits": Blocks(spent.bits / np.outer(heights, widths), side),
    }
    return Shot(name, decoded, len(data), maps)
