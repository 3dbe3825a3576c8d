"""The images in a folder, and a word on each file that is passed over."""

from dataclasses import dataclass
from pathlib import Path

from ssimcodec._images.formats import IMAGE_EXTENSIONS, SIGNATURE_BYTES, format_of
from ssimcodec._images.formats.refused import refusal_of
from ssimcodec._util.folders import files_in, head_of, kind_of
from ssimcodec.errors import ImageError

_MOST_OTHERS_NAMED = 10  # a folder may hold a label or a sidecar file for each image


@dataclass(frozen=True)
class Found:
    """An unreadable subfolder is among `images`, so that reading it fails under its name."""

    images: list[Path]
    skipped: list[Path]
    notes: list[str]


def find_images(folder: Path, coded: bool = False, leave_out: Path | None = None) -> Found:
    """Search to any depth. Unless `coded`, a .ssc file is taken for an output, and skipped."""
    files, unreadable = files_in(folder, leave_out)
    images, others = list(unreadable), []
    refused: dict[str, list[Path]] = {}
    for path in files:
        special = kind_of(path) == "special"
        head = b"" if special else head_of(path, SIGNATURE_BYTES)
        name, suffix = format_of(head), path.suffix[1:].lower()
        if name == "ssimcodec" or suffix == "ssc":
            wanted = coded or suffix in IMAGE_EXTENSIONS or name not in (None, "ssimcodec")
        else:
            wanted = name is not None or suffix in IMAGE_EXTENSIONS
        if wanted and not special:
            images.append(path)
        elif reason := refusal_of(head):
            refused.setdefault(reason, []).append(path)
        else:
            others.append(path)
    notes = [f"Skipped {', '.join(map(str, paths))}: {why}." for why, paths in refused.items()]
    if others:
        more = len(others) - _MOST_OTHERS_NAMED
        names = ", ".join(map(str, others[:_MOST_OTHERS_NAMED])) + f" and {more} more" * (more > 0)
        notes.append(f"Skipped files of other kinds: {names}.")
    if not images:
        message = f"{folder}: there are no images in this folder. {' '.join(notes)}"
        raise ImageError(message.rstrip(". "))
    skipped = [*(path for paths in refused.values() for path in paths), *others]
    return Found(sorted(images), sorted(skipped), notes)
