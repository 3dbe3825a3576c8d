"""How the wavelet mode's strategies are shown: as BD-rates, and as maps beside the picture."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ssimcodec._modes.wavelet.lossy.meter import BLOCK_LEVEL
from ssimcodec._util.arrays import Pixels
from ssimcodec.study._codecs.adapters import OwnCodec, decoded_like
from ssimcodec.study._metrics import SCORES
from ssimcodec.study._plugins.plugin import PluginError
from ssimcodec.study._report.curve_view import CurveView
from ssimcodec.study._report.curves import curve_plot
from ssimcodec.study._report.plots import Plot
from ssimcodec.study._report.scenes import Blocks, Scene, Shot
from ssimcodec.study._report.tables import Table, table_of, table_of_means
from ssimcodec.study._report.view import MIN_SSIM_PAPER, Lead
from ssimcodec.study._rows import Column, middle_of
from ssimcodec.study._studies.step_maps import StepMapPoint, metered

_HEADLINE_SCORES = SCORES[:2]  # the mean and the worst window, which strategies trade


@dataclass(frozen=True, eq=False)
class StepMapView(CurveView):
    codecs: Mapping[str, OwnCodec]
    redraws = f"Carries figures 4 and 5 of {MIN_SSIM_PAPER} over to the wavelet mode's step maps."

    def title(self) -> str:
        return f"Where the bits should go, on {self.outcome.described}"

    def findings(self) -> list[str]:
        return self.savings(_HEADLINE_SCORES)

    def tables(self) -> list[Table]:
        rows = [row for row in self.outcome.rows if row.target_bpp]  # and not an anchor codec's
        labels = [Column("target_bpp", "Budget", "g"), Column("allocation", "Strategy")]
        figures = [
            Column("bpp", "bpp", ".3f"),
            Column("map_bytes", "Map bytes", ",.0f"),
            *self.curves.scores,
        ]
        by_rate = sorted(rows, key=lambda row: row.target_bpp)
        columns = [Column("image", "Image"), *labels, *figures]
        return [
            *self.anchored_tables("Strategy"),
            table_of_means("Mean at each rate", labels, figures, by_rate),
            table_of("By image", columns, [rows], 3, detail=True),
        ]

    def plots(self) -> list[Plot]:
        plots = (
            curve_plot(f"{score.heading} by strategy", self.curves, score)
            for score in self.curves.scores
        )
        return [plot for each in plots for plot in each]

    def leads(self) -> list[Lead]:
        return self.bd_leads()[::-1]  # the user's own strategy tends to come last

    def sheets(self) -> list[Scene]:
        return self.scenes

    def scenes_of(self, name: str, pixels: Pixels, rows: list[StepMapPoint]) -> list[Scene]:
        rate, shots = middle_of([row.target_bpp for row in rows if row.target_bpp] or [0]), []
        for codec in (self.codecs[row.allocation] for row in rows if row.target_bpp == rate):
            with suppress(PluginError, ValueError):  # it worked for the rows; the report stands
                shots.append(_shot(codec.name, codec.encode(pixels, rate).data, pixels))
        return [Scene(f"{name} at {rate:g} bpp", pixels, shots, right=max(len(shots) - 1, 1))]


def _shot(name: str, data: bytes, original: Pixels) -> Shot:
    if (spent := metered(data)) is None:
        raise ValueError("a lossless file has no steps")
    side = 1 << BLOCK_LEVEL
    # Blocks along the far edges have fewer pixels.
    heights, widths = (np.minimum(n - np.arange(0, n, side), side) for n in original.shape[:2])
    maps = {
        "steps": Blocks(spent.steps.astype(np.float64), 1 << spent.step_level),
        "bits": Blocks(spent.bits / np.outer(heights, widths), side),
    }
    return Shot(name, decoded_like(data, original), len(data), maps)
