"""Train a probability model: 36 small networks, one for each kind of decision."""

from pathlib import Path
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray

from ssimcodec._util.arrays import Bytes, Doubles
from tools.training.decisions import INPUTS
from tools.training.integers import fullness, rounding_error, to_integers
from tools.training.soap import FAST_FLOAT, Soap, schedule
from tools.weights import (
    FIRST_UNITS,
    NETWORK,
    NETWORKS,
    SECOND_UNITS,
    WEIGHT_GROUPS,
    pack_probabilities,
)

# These mirror native/common/spiht/spiht.h, inputs.h and model.h.
_DECISIONS, _SIGNED = 6, (2, 3)
_LUMA_INPUTS = 104
_PARENT_INPUTS, _ROW_PARITY, _COLUMN_PARITY = slice(80, 92), 100, 101
_LOGIT_LIMIT, _LOGIT_UNITS, _LAST_UNITS = 576, 64, 1 << 20
_ACTIVATION_UNITS = 16
# The groups of weights that a plain network sums in 16 bits: those of each corner's parent stand
# for 20 to 22. Their weights of one sign may come to 258, less what rounding adds.
_RUNS = (
    [*range(8, 14), 18, 19],
    *([*range(14, 18), *range(first, first + 3)] for first in (20, 32, 35, 38)),
    [*range(26, 32)],
    [*range(8), 23, 24, 25],
)
_LARGEST_RUN = 247

SLICES = {"lossy": 1, "lossy-wide": 4, "reversible": 1, "reversible-wide": 2}
_LARGEST_WEIGHT = 63  # half of what fits; it costs no bits, and browsers fetch less
_ADAPTATION_SHIFT = 10
_INPUT_UNITS = 32
_BATCH, _RATE = 2048, 5e-3
_ROUNDED_FROM = 0.8  # of training; from then on the first weights carry their rounding
_DECAY = 3e4  # of the weights, at a rate of 1 and with one example: small pools are soon memorised
_HELD_OUT = 32  # one example in this many is only scored


class Networks:
    """The networks for one decision in the three orientations, trained side by side."""

    def __init__(self, examples: list[Bytes], chroma: bool, signed: bool, slices: int) -> None:
        self._examples = [pool[len(pool) // _HELD_OUT :] for pool in examples]
        self._held_out = [pool[: len(pool) // _HELD_OUT + 1] for pool in examples]
        self._signed, self._slices = signed, slices
        self._width = INPUTS if chroma else _LUMA_INPUTS
        self._rng = np.random.default_rng(0)
        self._means = self._batch(self._examples, 8 * _BATCH)[0].mean(1, keepdim=True).round()
        count, width, units = len(examples), self._means.shape[-1], slices * FIRST_UNITS
        shapes = [(width, units), (units, SECOND_UNITS - 1), (SECOND_UNITS - 1, 1)]
        self._weights = [torch.randn(count, *shape) * 0.7 * shape[0] ** -0.5 for shape in shapes]
        if signed:
            self._weights[0][:, _PARENT_INPUTS] = self._weights[0][:, self._width :] = 0
        self._biases = [torch.full((count, 1, shape[1]), 0.2) for shape in shapes]

    def train(self, steps: int) -> None:
        optimiser = Soap([tensor.requires_grad_() for tensor in self._weights + self._biases])
        decay = torch.tensor([min(_DECAY / len(pool), 1) for pool in self._examples])[:, None, None]
        for step in range(steps):
            losses = self._bits(self._examples, _BATCH, rounded=step > _ROUNDED_FROM * steps)
            losses.sum().backward()  # type: ignore[no-untyped-call]
            rate = _RATE * schedule(step / steps)
            optimiser.step(rate)
            for weights in self._weights:
                weights.detach().mul_(1 - rate * decay)

    @torch.no_grad()
    def score(self) -> NDArray[Any]:
        """Each network's bits per decision, on the examples that it was not trained on."""
        batches = [self._bits(self._held_out, _BATCH, rounded=True).numpy() for _ in range(64)]
        bits: NDArray[Any] = np.mean(batches, 0) / np.log(2)
        return bits

    @torch.no_grad()
    def export(self) -> NDArray[Any]:
        """Slices × orientations."""
        inputs = self._batch(self._examples, 8 * _BATCH)[0]
        hidden_means = _ACTIVATION_UNITS * self._layers(inputs)[0].float().mean(1).double().numpy()
        means = self._means[:, 0].double().numpy()
        weights = [tensor.mT.double().numpy() for tensor in self._weights]
        biases = [_ACTIVATION_UNITS * tensor[:, 0].double().numpy() for tensor in self._biases]
        weights[0] = weights[0] * _ACTIVATION_UNITS / _INPUT_UNITS
        biases[0] = biases[0] - (weights[0] * means[:, None]).sum(-1)
        first = to_integers(weights[0], biases[0], means, self._fullness(weights[0]))
        second = to_integers(weights[1], biases[1], hidden_means, fullness(weights[1], 127))

        networks = np.zeros((self._slices, len(means)), NETWORK)
        spread = self._spread(first.weights)
        for index, part in enumerate(networks):
            units = slice(index * FIRST_UNITS, (index + 1) * FIRST_UNITS)
            part["first"] = _in_groups(spread[:, units])
            part["first_bias"], part["first_shift"] = first.bias[:, units], first.shift[:, units]
            part["second"][:, :, :-1] = _in_groups(second.weights[..., units])
        networks["second_bias"][0, :, :-1] = second.bias
        networks["second_shift"][0, :, :-1] = second.shift
        # The last unit is a constant, which makes the output's bias one more weight to adapt.
        constant = 2 * _ACTIVATION_UNITS
        networks["second_bias"][0, :, -1] = constant
        last = np.concatenate([weights[2][:, 0], biases[2] / constant], axis=1)
        networks["last"][0] = np.rint(np.clip(last, -7.99, 7.99) * _LAST_UNITS)
        return networks

    def _spread(self, weights: NDArray[Any]) -> Doubles:
        """First weights, by the groups that a file has."""
        spread = np.zeros((*weights.shape[:2], 4 * WEIGHT_GROUPS))
        spread[..., : self._width] = weights[..., : self._width]
        if self._signed:
            spread[..., INPUTS:] = weights[..., self._width :]
        return spread

    def _fullness(self, weights: Doubles) -> Doubles:
        pairs = self._spread(weights).reshape(*weights.shape[:2], WEIGHT_GROUPS, 2, 2)
        sides = np.maximum([pairs, -pairs], 0).sum(-1)
        runs = np.max([sides[..., run, :].sum(-2) for run in _RUNS], axis=(0, 1, -1))
        return np.maximum(runs / _LARGEST_RUN, fullness(weights, _LARGEST_WEIGHT))

    def _bits(self, pools: list[Bytes], size: int, rounded: bool) -> torch.Tensor:
        inputs, bits = self._batch(pools, size)
        logits = self._layers(inputs, rounded)[-1][..., 0].float()
        return torch.binary_cross_entropy_with_logits(logits, bits, reduction=0).mean(1)

    def _batch(self, pools: list[Bytes], size: int) -> tuple[torch.Tensor, torch.Tensor]:
        # Examples are shuffled already, so short runs serve as well as single draws.
        runs = self._rng.integers(1 << 40, size=(size // 16, 1))
        rows = np.stack(
            [pool.take((runs + np.arange(16)).ravel() % len(pool), 0) for pool in pools]
        )
        inputs = rows[..., : self._width]
        if self._signed:
            corner = (rows[..., _ROW_PARITY] // 32 + rows[..., _COLUMN_PARITY] // 64)[..., None]
            parents = inputs[..., _PARENT_INPUTS]
            inputs = np.concatenate([inputs, *(parents * (corner == at) for at in (1, 2, 3))], -1)
            inputs[..., _PARENT_INPUTS] *= corner == 0
        return torch.from_numpy(inputs).to(FAST_FLOAT), torch.from_numpy(rows[..., -1]).float()

    def _layers(self, inputs: torch.Tensor, rounded: bool = False) -> list[torch.Tensor]:
        outputs = [inputs - self._means]
        for index, (weights, bias) in enumerate(zip(self._weights, self._biases, strict=True)):
            if index == 0:
                if rounded:
                    factor = _ACTIVATION_UNITS / _INPUT_UNITS
                    exact = weights.detach().mT.double().numpy() * factor
                    error = torch.from_numpy(rounding_error(exact, self._fullness(exact)))
                    weights = weights + error.mT / factor
                weights = weights / _INPUT_UNITS
            sums = torch.baddbmm(bias.to(FAST_FLOAT), outputs[-1], weights.to(FAST_FLOAT))
            last = index == len(self._weights) - 1
            outputs.append(sums if last else torch.nn.functional.hardtanh(sums, 0, 127 / 16))
        return outputs[1:]


def _in_groups(weights: NDArray[Any]) -> NDArray[Any]:
    """Networks × units × inputs, as networks × groups × units × 4."""
    return weights.reshape(*weights.shape[:2], -1, 4).swapaxes(1, 2)


def train_probability(
    examples: list[Bytes], shares: list[float], slices: int, steps: int, output: Path
) -> None:
    """`steps` is the mean; the decisions that are made most often get more."""
    trios = [
        range(first, first + NETWORKS // 2, _DECISIONS)
        for channels in (0, NETWORKS // 2)
        for first in range(channels, channels + _DECISIONS)
    ]
    efforts = np.sqrt([sum(shares[index] for index in trio) for trio in trios])
    networks = np.zeros((slices, NETWORKS), NETWORK)
    for trio, effort in zip(trios, efforts / efforts.mean(), strict=True):
        chroma, signed = trio[0] >= NETWORKS // 2, trio[0] % _DECISIONS in _SIGNED
        batch = Networks([examples[index] for index in trio], chroma, signed, slices)
        batch.train(round(steps * effort))
        print(f"networks {list(trio)}: {batch.score().round(4)} bits per decision", flush=True)
        networks[:, trio] = batch.export()
    logits = (np.arange(-_LOGIT_LIMIT, _LOGIT_LIMIT) + 0.5) / _LOGIT_UNITS
    arrays = {field: networks.ravel()[field] for field in NETWORK.names or ()}
    arrays["probabilities"] = np.rint(65536 / (1 + np.exp(-logits)))
    arrays["adaptation_shift"], arrays["guided"] = np.array(_ADAPTATION_SHIFT), np.array(1)
    output.write_bytes(pack_probabilities(arrays))
