# SPDX-License-Identifier: LGPL-2.1-or-later
"""Momentum with orthogonalised steps (Muon, by Keller Jordan and others), for the matrices."""
import torch
from torch import Tensor

MOMENTUM = 0.95
WEIGHT_DECAY = 0.05


def orthogonalised(matrix: Tensor) -> Tensor:
    """Takes every singular value near to 1, by the method's Newton-Schulz polynomial."""
    tall = matrix.shape[0] > matrix.shape[1]
    x = (matrix.T if tall else matrix) / (matrix.norm() + 1e-12)
    for _ in range(5):
        gram = x @ x.T
        x = 3.4445 * x + (2.0315 * gram @ gram - 4.775 * gram) @ x
    return x.T if tall else x


def step_matrices(matrices: list[Tensor], momenta: list[Tensor], rate: float) -> None:
    with torch.no_grad():
        for matrix, momentum in zip(matrices, momenta):
            momentum.mul_(MOMENTUM).add_(matrix.grad)
            direction = orthogonalised(matrix.grad + MOMENTUM * momentum)
            # The size of an Adam step, so that one rate serves both.
            matrix.mul_(1 - rate * WEIGHT_DECAY)
            matrix.sub_(direction, alpha=rate * 0.2 * max(matrix.shape)**0.5)
