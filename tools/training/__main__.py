"""Train one set of weights from folders of images. Needs the `train` extra.

Samples come from the encoder with the weights it has now, so a second pass over all the sets
trains each on what the others really produce.
"""

import argparse
from pathlib import Path

import torch

from ssimcodec._format.models import FILTERS
from tools.training.decisions import collect, lossy_values, reversible_values
from tools.training.filter_samples import make_sample
from tools.training.probability import SLICES, train_probability
from tools.training.restoration import train_filter
from tools.training.samples import Pictures

_SETS = [f"probability-{name}" for name in SLICES] + [f"filter-{name}" for name in FILTERS]
_EXAMPLES_PER_PICTURE = 45_000  # of 130 bytes each
_GRAY_SHARES = {"gray": 1.0, "gray-deep": 1.0, "colour": 0.03, "colour-deep": 0.03, "psnr": 0.5}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.training", description=__doc__)
    parser.add_argument("weights", choices=_SETS)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--output", type=Path, required=True, help="a folder for the weights")
    parser.add_argument("--pictures", type=int, default=2500, help="how many to encode")
    parser.add_argument("--steps", type=int, default=20000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--threads", type=int, default=1)
    filters = parser.add_argument_group("filters")
    filters.add_argument("--start", type=Path, help="a .pt checkpoint or .bin file to go on from")
    filters.add_argument("--rate", type=float, default=1.5e-3, help="the peak learning rate")
    filters.add_argument(
        "--filtered-iterations",
        type=int,
        default=4,
        help="RDOQ iterations through the filter",
    )
    arguments = parser.parse_args()

    torch.set_num_threads(arguments.threads)
    torch.set_flush_denormal(True)
    torch.manual_seed(arguments.seed)
    arguments.output.mkdir(parents=True, exist_ok=True)
    pictures = Pictures(arguments.folders, arguments.seed)
    family, name = arguments.weights.split("-", 1)
    output = arguments.output / f"{arguments.weights}.bin"
    if family == "probability":
        source = reversible_values if name.startswith("reversible") else lossy_values
        room = _EXAMPLES_PER_PICTURE * arguments.pictures
        examples, shares = collect(pictures, source, arguments.pictures, room)
        train_probability(examples, shares, SLICES[name], arguments.steps, output)
        return
    samples = [
        make_sample(
            pictures,
            name,
            pictures.rng.random() < _GRAY_SHARES[name],
            arguments.filtered_iterations,
        )
        for _ in range(arguments.pictures)
    ]
    train_filter(samples, name, arguments.steps, arguments.rate, arguments.start, output)


if __name__ == "__main__":
    main()
