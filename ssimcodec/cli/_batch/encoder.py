"""What encode does to one file's bytes, here or on a worker."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ssimcodec._encoding import Options, encode_job, prepare
from ssimcodec._images import Picture, format_of, is_lossy_file, load
from ssimcodec.cli._batch.converters import describe_coded
from ssimcodec.cli._batch.run import Outcome
from ssimcodec.errors import ImageError


@dataclass(frozen=True)
class Encoder:
    """`remarks` are notices that hold for every file."""

    options: Options
    remarks: tuple[str, ...] = ()

    def __call__(
        self, data: bytes, threads: int | None, progress: Callable[[float], object] | None
    ) -> Outcome:
        options, notices = (
            replace(self.options, threads=threads, progress=progress),
            [*self.remarks],
        )
        picture = load(data, max_pixels=options.max_pixels)
        self._check_importance(picture)
        job = prepare(picture, options, notices.append)
        file = encode_job(job, options.coder)
        if len(file) > len(data) and is_lossy_file(data):
            kind = format_of(data)
            notices.append(
                f"the output is larger than the {kind} it came from ({len(file):,} against "
                f"{len(data):,} bytes); keep the {kind}, or ask for a lower quality"
            )
        if options.format == "ssc":
            outcome = describe_coded(file.payload, tuple(notices))
        else:
            height, width = job.samples.shape[:2]
            bpp = 8 * len(file) / (width * height)
            record = {"width": width, "height": height, "bpp": bpp}
            outcome = Outcome(
                file.payload, f"{len(file):,} bytes, {bpp:.3f} bpp", record, tuple(notices)
            )
        reached = {"ssim": file.scores.mean, "min_ssim": file.scores.worst}
        reached = {key: score for key, score in reached.items() if getattr(options, key)}
        names = {"ssim": "SSIM", "min_ssim": "worst window"}
        summary = outcome.summary + "".join(
            f", {names[key]} {score:.4f}" for key, score in reached.items()
        )
        return replace(
            outcome, summary=summary, record=outcome.record | {"format": options.format} | reached
        )

    def _check_importance(self, picture: Picture) -> None:
        height, width = picture.pixels.shape[:2]
        weights = self.options.importance
        if weights is not None and (shape := np.shape(weights)) != (height, width):
            raise ImageError(
                f"it is {width}×{height}, but the importance image is {shape[1]}×{shape[0]}"
            )
