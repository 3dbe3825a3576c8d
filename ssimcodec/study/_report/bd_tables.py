"""BD-rates as tables and sentences."""

from collections.abc import Mapping, Sequence

from ssimcodec.study._metrics import Score
from ssimcodec.study._report.tables import Cell, Table, Tone
from ssimcodec.study._rows import figure, grouped
from ssimcodec.study._studies.curves import CONFIDENCE, BdRate


def bd_tables(
    title: str,
    label: str,
    by_name: Mapping[str, Sequence[BdRate]],
    scores: Sequence[Score],
    caption: str,
) -> list[Table]:
    """The means, with a line for each name, and then each image's own figures."""
    if not by_name:
        return []
    headings = [score.heading for score in scores]
    images = list(dict.fromkeys(image for rates in by_name.values() for image in rates[0].by_image))
    several = any(each.low is not None for rates in by_name.values() for each in rates)
    means, by_image = [], []
    for name, rates in by_name.items():
        line = [Cell(name), *(_percent_cell(each.percent) for each in rates), *_spread(rates[0])]
        intervals = [
            Cell(f"  {CONFIDENCE:.0%} interval"),
            *(Cell(_interval(each)) for each in rates),
            Cell(""),
            Cell(""),
        ]
        means.append([line, intervals] if several else [line])
        by_image.append(
            [
                [
                    Cell(image),
                    Cell(name),
                    *(_percent_cell(each.by_image.get(image)) for each in rates),
                ]
                for image in images
            ]
        )
    caption += f"\nAhead on, Worst: single images, in {headings[0]}."
    if several:
        caption += " The interval is a bootstrap over the images; on a handful it is too narrow."
    return [
        Table(title, [label, *headings, "Ahead on", "Worst"], means, caption=caption),
        Table("BD-rate by image", ["Image", label, *headings], by_image, 2, detail=True),
    ]


def strategy_tables(summary: Sequence[BdRate], scores: Sequence[Score]) -> list[Table]:
    title = f"BD-rate against {summary[0].anchor}" if summary else ""
    caption = "Negative means fewer bits for an equal score."
    return bd_tables(title, "Strategy", grouped(summary, lambda x: x.codec), scores, caption)


def savings(summary: Sequence[BdRate], scores: Sequence[Score]) -> list[str]:
    return [
        f"At equal {score.heading}, {each.codec} needs {abs(each.percent):.1f}% "
        f"{'fewer' if each.percent < 0 else 'more'} bits than {each.anchor}."
        for score in scores
        for each in summary
        if each.percent is not None and each.metric == score.field
    ]


def _percent_cell(percent: float | None) -> Cell:
    if percent is None:
        return Cell(figure(None))
    tone: Tone = "good" if percent <= -0.05 else "bad" if percent >= 0.05 else ""
    return Cell(f"{percent:+.1f}%", tone)


def _interval(bd_rate: BdRate) -> str:
    return figure(None) if bd_rate.low is None else f"{bd_rate.low:+.1f} to {bd_rate.high:+.1f}"


def _spread(bd_rate: BdRate) -> list[Cell]:
    """On how many images the codec is ahead, and its worst figure."""
    figures = [percent for percent in bd_rate.by_image.values() if percent is not None]
    wins = sum(percent < 0 for percent in figures)
    return [Cell(f"{wins} of {len(figures)}"), _percent_cell(max(figures, default=None))]
