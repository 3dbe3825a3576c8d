"""Which file of one folder was made from which image of another."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from ssimcodec._images import find_images
from ssimcodec._util.folders import kind_of

_MARKS = (".decoded", ".truncated")  # what `decode` and `truncate` put before a suffix


@dataclass
class FolderPairs:
    """Each original with a file made from it; and why each file that is left over has no pair."""

    files: list[Path]  # all that was found, paired or not
    skipped: list[Path]
    notes: list[str]
    pairs: list[tuple[Path, Path]] = field(default_factory=list)
    unpaired: dict[Path, str] = field(default_factory=dict)


def pair_folders(first: Path, second: Path) -> FolderPairs:
    """Pair by the path within each folder, less the suffix. Within one folder, pair .ssc files."""
    found = find_images(second, coded=True, leave_out=first)
    result = FolderPairs([*found.images, *found.skipped], found.skipped, found.notes)
    if os.path.realpath(first) == os.path.realpath(second):
        others = [path for path in found.images if path.suffix.lower() == ".ssc"]
        plain = (path for path in found.images if path.suffix.lower() != ".ssc")
        originals = [first / p.relative_to(second) for p in plain if not p.stem.endswith(_MARKS)]
    else:
        sources = find_images(first, leave_out=second)
        others, originals = found.images, sources.images
        result.files += [*originals, *sources.skipped]
        result.skipped[:0], result.notes[:0] = sources.skipped, sources.notes

    by_name = {path.relative_to(first): path for path in originals}
    by_stem: dict[Path, list[Path]] = {}
    for name, path in by_name.items():
        by_stem.setdefault(_bare(name), []).append(path)
    for other in others:
        matches = _originals_of(other.relative_to(second), by_name, by_stem)
        if len(matches) == 1:
            result.pairs.append((matches[0], other))
        elif matches:
            result.unpaired[other] = f"its original could be {' or '.join(map(str, matches))}"
        else:
            result.unpaired[other] = f"has no original in {first}"
    paired = {original for original, _ in result.pairs}
    result.unpaired |= {p: f"has no partner in {second}" for p in originals if p not in paired}
    for path in result.unpaired:
        if kind_of(path) == "folder":
            result.unpaired[path] = "this folder cannot be read"
    return result


def _originals_of(
    name: Path, by_name: dict[Path, Path], by_stem: dict[Path, list[Path]]
) -> list[Path]:
    """The closest match: b.png is made from b.png, as b.png.ssc, b.ssc and b.decoded.png are."""
    if name in by_name:
        return [by_name[name]]
    stem = _bare(name)
    while stem not in by_name and stem not in by_stem and stem.suffix in _MARKS:
        stem = _bare(stem)
    return [by_name[stem]] if stem in by_name else by_stem.get(stem, [])


def _bare(name: Path) -> Path:
    return name.parent / name.stem
