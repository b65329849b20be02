# SPDX-License-Identifier: LGPL-2.1-or-later
"""Fits the small models of lib/core/fitted_model.h, and writes their weights."""
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from .dice import Wave

HIDDEN = 24
LEARNING_RATE, WEIGHT_DECAY = 0.01, 0.1


class Perceptron(nn.Module):
    def __init__(self, figures: Wave, outputs: int, jitter: float):
        """The fit adds noise of `jitter` times each figure's deviation, so that no decision hangs
        on an exact value."""
        super().__init__()
        self.jitter = jitter
        self.mean = torch.from_numpy(figures.mean(0, np.float64)).float()
        self.deviation = torch.from_numpy(figures.std(0, np.float64)).float() + 1e-3
        self.layers = nn.ModuleList([nn.Linear(figures.shape[1], HIDDEN), nn.Linear(HIDDEN, HIDDEN),
                                     nn.Linear(HIDDEN, outputs)])

    def forward(self, figures: Tensor) -> Tensor:
        x = (figures - self.mean) / self.deviation
        if self.training:
            x = x + self.jitter * torch.randn_like(x)
        for layer in self.layers[:-1]:
            x = nn.functional.softsign(layer(x))
        return self.layers[-1](x)

    def fit(self, loss: Callable[[], Tensor], steps: int) -> None:
        """`loss` draws a batch, and runs this model on it."""
        optimiser = torch.optim.AdamW(self.parameters(), LEARNING_RATE, weight_decay=WEIGHT_DECAY)
        schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, LEARNING_RATE, total_steps=steps)
        for _ in range(steps):
            optimiser.zero_grad()
            loss().backward()
            optimiser.step()
            schedule.step()
        self.eval().requires_grad_(False)

    def lines(self) -> list[list[float]]:
        """The weights of each layer, and then its biases."""
        lines = []
        for layer in self.layers:
            weight, bias = layer.weight.T, layer.bias
            if layer is self.layers[0]:
                weight = weight / self.deviation[:, None]
                bias = bias - self.mean @ weight
            lines += [weight.flatten().tolist(), bias.tolist()]
        return lines


@dataclass
class Committee:
    """Fitted perceptrons whose outputs add up. The sum varies less from fit to fit than each."""

    members: list[Perceptron]

    def __call__(self, figures: Tensor) -> Tensor:
        return torch.stack([member(figures) for member in self.members]).sum(0)

    def shift(self, offset: float) -> None:
        self.members[0].layers[-1].bias += offset

    def scale(self, factor: float) -> None:
        for member in self.members:
            for parameter in member.layers[-1].parameters():
                parameter *= factor

    def write(self, path: Path) -> None:
        """Weights that are left out count as zeros, so without members every output is 0."""
        lines = ["".join(f"{value:#.5g}F," for value in line)
                 for member in self.members for line in member.lines()]
        path.write_text("\n".join(["// Written by `tools/train decisions`.", *lines, ""]))


class Rows:
    """Rows of figures from many streams, to be drawn a stream at a time."""

    def __init__(self, streams: list[Wave]):
        streams = [rows for rows in streams if len(rows)]
        self.values = torch.from_numpy(np.concatenate(streams).astype(np.float32))
        self.lengths = torch.tensor([len(rows) for rows in streams])
        self.starts = self.lengths.cumsum(0) - self.lengths

    def draw(self, rows: int, chances: Tensor | None = None) -> tuple[Tensor, Tensor]:
        """About so many rows, and for each the number of its stream among those drawn."""
        count = max(rows * len(self.lengths) // len(self.values), 1)
        chosen = torch.multinomial(torch.ones(len(self.lengths)) if chances is None else chances,
                                   count, replacement=True)
        return self.of(chosen)

    def of(self, chosen: Tensor) -> tuple[Tensor, Tensor]:
        lengths = self.lengths[chosen]
        stream = torch.repeat_interleave(lengths)
        within = torch.arange(len(stream)) - (lengths.cumsum(0) - lengths)[stream]
        return self.values[self.starts[chosen][stream] + within], stream

    def all(self) -> tuple[Tensor, Tensor]:
        return self.of(torch.arange(len(self.lengths)))


def sum_by_stream(values: Tensor, stream: Tensor) -> Tensor:
    return values.new_zeros(int(stream[-1]) + 1).index_add(0, stream, values)
