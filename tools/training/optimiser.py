# SPDX-License-Identifier: LGPL-2.1-or-later
"""Momentum with orthogonalised steps (Muon, by Keller Jordan and others), for the matrices."""
import torch
from torch import Tensor

MOMENTUM = 0.95
WEIGHT_DECAY = 0.05
PIECE_ROWS = 96  # Orthogonalised at a time: the values and the gates of a layer go apart.


def orthogonalised(matrix: Tensor) -> Tensor:
    """Takes every singular value near to 1, by the method's Newton-Schulz polynomial."""
    tall = matrix.shape[0] > matrix.shape[1]
    x = (matrix.T if tall else matrix) / (matrix.norm() + 1e-12)
    for _ in range(5):
        gram = x @ x.T
        x = torch.addmm(x, torch.addmm(gram, gram, gram, beta=-4.775, alpha=2.0315), x, beta=3.4445)
    return x.T if tall else x


class Optimiser:
    """Muon for the hidden layers' matrices, and Adam for the rest."""

    def __init__(self, networks: torch.nn.Module):
        hidden = {name: name.endswith("weight") and ".last." not in name
                  for name, _ in networks.named_parameters()}
        self.matrices = [p for name, p in networks.named_parameters() if hidden[name]]
        self.momenta = [torch.zeros_like(matrix) for matrix in self.matrices]
        self.adam = torch.optim.Adam(
            [p for name, p in networks.named_parameters() if not hidden[name]], betas=(0.9, 0.98))

    def step(self, rate: float) -> None:
        self.adam.param_groups[0]["lr"] = 0.4 * rate
        self.adam.step()
        with torch.no_grad():
            for matrix, momentum in zip(self.matrices, self.momenta):
                momentum.mul_(MOMENTUM).add_(matrix.grad)
                matrix.mul_(1 - rate * WEIGHT_DECAY)
                direction = matrix.grad + MOMENTUM * momentum
                for piece, wanted in zip(matrix.split(PIECE_ROWS), direction.split(PIECE_ROWS)):
                    # The size of an Adam step, so that one rate serves both.
                    piece.sub_(orthogonalised(wanted), alpha=rate * 0.2 * max(piece.shape)**0.5)
