"""SOAP (Vyas et al. 2024): Adam in the eigenbasis of each weight matrix's gradients.

On networks this small it gets further in minutes than Adam does, for little cost per step.
"""

from collections.abc import Iterable

import torch

# Weights and their updates are float32; the passes use bfloat16 where the CPU has it.
FAST_FLOAT = torch.bfloat16 if torch.cpu.get_capabilities().get("avx512_bf16") else torch.float32

_MOMENTUM, _MEMORY, _REFRESH_EVERY = 0.95, 0.99, 40
_WARM_UP, _DECAY_FROM = 0.02, 0.35


def schedule(done: float) -> float:
    """The learning rate's factor: up quickly, level, then straight down to nothing."""
    return min(done / _WARM_UP + 0.01, 1.0, (1 - done) / (1 - _DECAY_FROM))


class _Matrix:
    def __init__(self, weights: torch.Tensor) -> None:
        self.weights = weights
        self.mean, self.square = torch.zeros_like(weights), torch.zeros_like(weights)
        *batch, rows, columns = weights.shape
        self.moments = [torch.zeros(*batch, side, side) for side in (rows, columns)]
        self.bases = [torch.eye(side).expand(*batch, side, side) for side in (rows, columns)]

    def step(self, gradient: torch.Tensor, rate: float, count: int) -> None:
        self.moments[0].lerp_(gradient @ gradient.mT, 1 - _MEMORY)
        self.moments[1].lerp_(gradient.mT @ gradient, 1 - _MEMORY)
        if count % _REFRESH_EVERY == 0 or count in (5, 15):
            self._refresh()
        left, right = self.bases
        self.mean.lerp_(gradient, 1 - _MOMENTUM)
        self.square.lerp_((left.mT @ gradient @ right) ** 2, 1 - _MEMORY)
        spread = (self.square / (1 - _MEMORY**count)).sqrt() + 1e-10
        direction = (left.mT @ self.mean @ right / (1 - _MOMENTUM**count) / spread).clamp(-2, 2)
        self.weights.sub_(left @ direction @ right.mT, alpha=rate)

    def _refresh(self) -> None:
        bases = []
        for moment in self.moments:
            scale = moment.abs().amax((-1, -2), keepdim=True) + 1e-30
            bases.append(torch.linalg.eigh(moment / scale + 1e-6 * torch.eye(moment.shape[-1]))[1])
        left, right = ((new.mT @ old) ** 2 for new, old in zip(bases, self.bases, strict=True))
        self.square, self.bases = left @ self.square @ right.mT, bases


class Soap:
    """Every parameter is a matrix, or a batch of independent ones."""

    def __init__(self, parameters: Iterable[torch.Tensor]) -> None:
        self._matrices = [_Matrix(weights) for weights in parameters]
        self._count = 0

    @torch.no_grad()
    def step(self, rate: float) -> None:
        self._count += 1
        for matrix in self._matrices:
            if matrix.weights.grad is not None:
                matrix.step(matrix.weights.grad, rate, self._count)
                matrix.weights.grad = None
