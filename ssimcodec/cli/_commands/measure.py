"""``ssimcodec measure``."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean
from typing import Annotated

import typer

from ssimcodec._entropy import SOURCES, checked_entropy, why_negative
from ssimcodec._format.limits import MAX_PIXELS
from ssimcodec._images import extension_of
from ssimcodec._metrics import HIGH_RATE_BPP, is_low_rate
from ssimcodec._util.atomic import make_folder
from ssimcodec._util.csv_text import to_csv
from ssimcodec._util.executors import available_cores
from ssimcodec._util.folders import kind_of
from ssimcodec.cli._disk.inputs import PIPE, expand_to_one
from ssimcodec.cli._disk.writer import Writer
from ssimcodec.cli._measuring.folder_pairs import FolderPairs, pair_folders
from ssimcodec.cli._measuring.scores import CHANNELS, Record, Scorer
from ssimcodec.cli._options import common as shared
from ssimcodec.cli._options.codecs import Entropy
from ssimcodec.cli._terminal.console import printable, say, show, show_fields, show_json
from ssimcodec.cli._terminal.errors import FAILED, CommandError, naming, usage_error
from ssimcodec.cli._terminal.progress import progress_bar

_ROWS = {
    "ssim": ("SSIM", "{:.5f}"),
    "min_ssim": ("Min-SSIM", "{:.5f}"),
    "min_ssim_chroma": ("With chroma", "{:.5f}"),
    "ms_ssim": ("MS-SSIM", "{:.5f}"),
    "dss": ("DSS", "{:.5f}"),
    "psnr": ("PSNR", "{:.2f} dB"),
    "ssim_displayed": ("SSIM as displayed", "{:.5f}"),
    "rdf_gap": ("SSIM-RDF gap", "{:+.3f} bpp"),
}
_COLUMNS = {"bpp": ("bpp", "{:.3f}"), **_ROWS}
_CSV_COLUMNS = (
    *("original", "other", "width", "height", "size", "bpp", "data_range"),
    *("ssim", "min_ssim", "ms_ssim", "dss", "psnr", "rdf_gap", "entropy", "entropy_source"),
    *("min_ssim_chroma", "ssim_displayed"),
)


def measure(
    original: Annotated[Path, typer.Argument(help="The reference image, or a folder of them.")],
    other: Annotated[
        Path, typer.Argument(help="A .ssc file or any image of the same size, or a folder of them.")
    ],
    map_file: Annotated[
        Path | None,
        typer.Option(
            "--map",
            metavar="IMAGE",
            help="Write each window's SSIM; 1 is white. For folders, name a folder.",
        ),
    ] = None,
    force: shared.Force = False,
    as_json: shared.Json = False,
    threads: shared.Threads = None,
    max_pixels: shared.MaxPixels = MAX_PIXELS,
    data_range: shared.DataRange = None,
    entropy: Entropy = "tightest",
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the scores as CSV; - is stdout.")
    ] = None,
    channels: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="For SSIM and MS-SSIM: rgb (the mean over R, G and B) or luma.",
        ),
    ] = None,
) -> None:
    """Score an image against its original, or each image of a folder against its own."""
    if original == other == PIPE or map_file == PIPE:
        raise usage_error("only one of the two images can be a pipe")
    if channels is not None and channels not in CHANNELS:
        raise usage_error(f"--channels must be {' or '.join(CHANNELS)}, not {channels!r}")
    threads, entropy = threads or available_cores(), checked_entropy(entropy)
    scorer = Scorer(threads, max_pixels, data_range, entropy, channels)
    original, other = expand_to_one(original), expand_to_one(other)
    folders = _folders(original, other)
    writer = Writer([original, other] if folders is None else folders.files, force)
    if as_json or csv != PIPE:
        writer.claim(PIPE)
    if csv == PIPE:  # text, which a terminal can show
        writer.claim(PIPE)
    elif csv is not None:
        writer.reserve(csv)

    failed: list[Record] = []
    if folders is None:
        record, fields = _measure_one(original, other, scorer, writer, map_file)
        records = [record]
        if as_json:
            show_json(record)
        elif csv != PIPE:
            show_fields(fields)
        for remark in _remarks(record):
            (say if as_json or csv == PIPE else show)(f"note: {remark}")
    else:
        maps = _reserve_maps(folders, other, map_file, writer)
        records, failed = _measure_all(folders, scorer, writer, maps)
        if as_json:
            lists = {"files": records, "means": _means(records), "failed": failed}
            show_json({**lists, "skipped": folders.skipped})
        elif csv != PIPE and records:
            _show_table(records, other)
    if csv is not None and records:
        rows = [r | {name: printable(r[name]) for name in ("original", "other")} for r in records]
        writer.write(csv, to_csv(_CSV_COLUMNS, rows).encode())
    if failed:
        raise typer.Exit(FAILED)


def _folders(original: Path, other: Path) -> FolderPairs | None:
    kinds = {path: "file" if path == PIPE else kind_of(path) for path in (original, other)}
    if "folder" not in kinds.values():
        return None
    for path, kind in kinds.items():
        if kind is None:
            raise CommandError(f"{path}: there is no such folder")
        if kind != "folder":
            raise usage_error(f"{path}: is not a folder; give two images or two folders")
    return pair_folders(original, other)


def _measure_one(
    original: Path, other: Path, scorer: Scorer, writer: Writer, map_file: Path | None
) -> tuple[Record, list[tuple[str, str]]]:
    map_format = extension_of((map_file and map_file.suffix) or "png")
    if map_file is not None:
        writer.reserve(map_file)
    with progress_bar("measuring") as update:
        record, pair = scorer.measure(original, other, update)
        if map_file is not None:
            writer.write(map_file, scorer.ssim_map(pair, map_format))
    for notice in pair.notices.values():
        say(f"ssimcodec: warning: {notice}")
    return record, _fields(record, deep=pair.x.itemsize == 2)


def _reserve_maps(
    folders: FolderPairs, others: Path, target: Path | None, writer: Writer
) -> dict[Path, Path]:
    if target is None:
        return {}
    if kind_of(target) not in (None, "folder"):
        raise CommandError(f"{target}: is not a folder")
    maps = {other: target / f"{other.relative_to(others)}.png" for _, other in folders.pairs}
    for path in maps.values():
        make_folder(path.parent)
        writer.reserve(path)
    return maps


def _measure_all(
    folders: FolderPairs, scorer: Scorer, writer: Writer, maps: dict[Path, Path]
) -> tuple[list[Record], list[Record]]:
    """The pairs' scores, and the failures."""
    records, errors = [], {path: f"{path}: {why}" for path, why in folders.unpaired.items()}
    with progress_bar("measuring") as update:
        for done, (original, other) in enumerate(folders.pairs):
            update(done / len(folders.pairs))
            try:
                with naming(other):
                    record, pair = scorer.measure(original, other, lambda fraction: None)
                    records.append(record)
                    if other in maps:
                        writer.write(maps[other], scorer.ssim_map(pair, "png"))
            except CommandError as error:
                errors[other] = str(error)
                continue
            for notice in pair.notices.values():
                say(f"ssimcodec: {original}: warning: {notice}")
            for remark in _remarks(record):
                say(f"note: {other}: {remark}")
    for note in folders.notes:
        say(f"note: {note}")
    for message in errors.values():
        say(f"ssimcodec: {message}")
    return records, [{"input": str(path), "error": why} for path, why in errors.items()]


def _means(records: Sequence[Record]) -> list[Record]:
    """One for each suffix, since a folder may hold several codecs' files."""
    kinds: dict[str, list[Record]] = {}
    for record in records:
        kinds.setdefault(Path(record["other"]).suffix.lower(), []).append(record)

    def mean(group: Sequence[Record], name: str) -> float | None:
        values = [record[name] for record in group if record.get(name) is not None]
        return fmean(values) if values else None

    return [
        {"suffix": suffix, "files": len(group)} | {name: mean(group, name) for name in _COLUMNS}
        for suffix, group in kinds.items()
    ]


def _show_table(records: Sequence[Record], folder: Path) -> None:
    names = [str(Path(record["other"]).relative_to(folder)) for record in records]
    means = _means(records)
    names += (f"mean of {each['files']} {each['suffix']}" for each in means)
    columns = dict(_COLUMNS)
    if not any("ssim_displayed" in record for record in records):
        del columns["ssim_displayed"]
    lines = [[label for label, _ in columns.values()]] + [
        [_figure(record.get(name), layout) for name, (_, layout) in columns.items()]
        for record in (*records, *means)
    ]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    # Names go last, where their length and their script cannot upset the columns.
    for number, (line, name) in enumerate(zip(lines, ["File", *names], strict=True)):
        if number == 1 + len(records):
            show()
        show("  ".join([*map(str.rjust, line, widths), name]))
    gaps = [record for record in records if record.get("rdf_gap") is not None]
    for source, uses in Counter(record["entropy_source"] for record in gaps).items():
        show(f"Entropy: from {SOURCES[source]} on {uses} of {len(gaps)}.")
    for source in dict.fromkeys(each["entropy_source"] for each in gaps if each["rdf_gap"] < 0):
        show(f"Here {why_negative(source)}.")
    if any(is_low_rate(record["bpp"], record["rdf_gap"]) for record in gaps):
        show(f"A gap is rough where the file or the SSIM-RDF is under {HIGH_RATE_BPP} bpp.")


def _fields(record: Record, deep: bool) -> list[tuple[str, str]]:
    rows = [("Size", f"{record['size']:,} bytes, {record['bpp']:.3f} bpp")]
    if deep or record["data_range"] != 255:
        rows.append(("Range", f"0 to {record['data_range']}"))
    for name, (label, layout) in _ROWS.items():
        if name in record:
            text, note = _figure(record[name], layout), record["notes"].get(name)
            rows.append((label, f"{text} ({note})" if note else text))
    if source := record.get("entropy_source"):
        rows.append(("Entropy", f"{record['entropy']:.3f} bits a pixel, from {SOURCES[source]}"))
    return rows


def _remarks(record: Record) -> list[str]:
    """What the reader of any of the scores should know."""
    return [note for name, note in record["notes"].items() if name in ("alpha", "linear")]


def _figure(value: float | None, layout: str) -> str:
    return "n/a" if value is None else layout.format(value)
