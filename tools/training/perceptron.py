# SPDX-License-Identifier: LGPL-2.1-or-later
"""Fits the small models of lib/core/fitted_model.h, and writes their weights."""
from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import softsign
from torch.nn.utils import parameters_to_vector, vector_to_parameters

from .dice import Wave

LEARNING_RATE, WARM_UP_SHARE = 0.008, 0.1
RESUMED_RATE_SHARE = 0.3  # For a fit that goes on from earlier weights.


def write_weights(path: Path, lines: list[list[float]]) -> None:
    """Weights that are left out count as zeros, so without lines every output is 0."""
    rows = ["".join(f"{value:#.5g}F," for value in line) for line in lines]
    path.write_text("\n".join(["// Written by `tools/train decisions`.", *rows, ""]))


def read_weights(path: Path) -> list[list[float]]:
    return [[float(value) for value in row.split("F,")[:-1]]
            for row in path.read_text().splitlines()[1:]]


class FittedModel(nn.Module):
    """The first layer, and the fit, of either kind of model."""

    def __init__(self, figures: Wave, hidden: int, jitter: float):
        """The fit adds noise of `jitter` times each figure's deviation, so that no decision hangs
        on an exact value."""
        super().__init__()
        self.jitter, self.is_resumed = jitter, False
        self.mean = torch.from_numpy(figures.mean(0, np.float64)).float()
        self.deviation = torch.from_numpy(figures.std(0, np.float64)).float() + 1e-3
        self.first = nn.Linear(figures.shape[1], hidden)

    def heard(self, figures: Tensor) -> Tensor:
        x = (figures - self.mean) / self.deviation
        return softsign(self.first(x + self.jitter * torch.randn_like(x) if self.training else x))

    def later_layers(self) -> list[tuple[Tensor, Tensor, float]]:
        """The weights and biases of each, and the gain that it is used with."""
        raise NotImplementedError

    def lines(self) -> list[list[float]]:
        first = self.first.weight / self.deviation
        layers = [(first, self.first.bias - first @ self.mean, 1.0), *self.later_layers()]
        return [(gain * values).tolist() for weight, bias, gain in layers
                for values in (weight.T.flatten(), bias)]

    def resume(self, lines: list[list[float]]) -> None:
        """Takes up what lines() gave, unless that was for other figures."""
        if list(map(len, lines)) != list(map(len, self.lines())):
            return
        layers = [(self.first.weight, self.first.bias, 1.0), *self.later_layers()]
        with torch.no_grad():
            for (weight, bias, gain), weights, biases in zip(layers, lines[::2], lines[1::2]):
                weight.copy_(torch.tensor(weights).view(weight.T.shape).T / gain)
                bias.copy_(torch.tensor(biases) / gain)
            self.first.bias += self.first.weight @ self.mean
            self.first.weight *= self.deviation
        self.is_resumed = True

    def fit(self, loss: Callable[[], Tensor], steps: int, weight_decay: float) -> None:
        """`loss` draws a batch, and runs this model on it. A resumed fit ends with the mean of its
        weights over all steps, which keeps it nearer to those that it started from."""
        rate = LEARNING_RATE * (RESUMED_RATE_SHARE if self.is_resumed else 1)
        optimiser = torch.optim.AdamW(self.parameters(), weight_decay=weight_decay)
        schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, rate, steps,
                                                       pct_start=WARM_UP_SHARE)
        mean = torch.zeros_like(parameters_to_vector(self.parameters()))
        for _ in range(steps):
            mean += parameters_to_vector(self.parameters()).detach() / steps
            optimiser.zero_grad()
            loss().backward()
            nn.utils.clip_grad_norm_(self.parameters(), 1)
            optimiser.step()
            schedule.step()
        if self.is_resumed:
            vector_to_parameters(mean, self.parameters())
        self.eval().requires_grad_(False)


class Perceptron(FittedModel):
    def __init__(self, figures: Wave, hidden: int, outputs: int, jitter: float):
        super().__init__(figures, hidden, jitter)
        self.middle, self.last = nn.Linear(hidden, hidden), nn.Linear(hidden, outputs)

    def forward(self, figures: Tensor) -> Tensor:
        return self.last(softsign(self.middle(self.heard(figures))))

    def shift(self, offset: float) -> None:
        self.last.bias.data += offset

    def later_layers(self) -> list[tuple[Tensor, Tensor, float]]:
        return [(layer.weight, layer.bias, 1) for layer in (self.middle, self.last)]


class Rows:
    """Rows of figures from many streams, to be drawn a stream at a time."""

    def __init__(self, streams: list[Wave]):
        streams = [rows for rows in streams if len(rows)]
        self.values = torch.from_numpy(np.concatenate(streams).astype(np.float32))
        self.lengths = torch.tensor([len(rows) for rows in streams])
        self.starts = self.lengths.cumsum(0) - self.lengths

    def draw(self, rows: int) -> tuple[Tensor, Tensor]:
        """About so many rows, and for each the number of its stream among those drawn."""
        count = max(rows * len(self.lengths) // len(self.values), 1)
        return self.of(torch.randint(len(self.lengths), (count,)))

    def of(self, chosen: Tensor) -> tuple[Tensor, Tensor]:
        lengths = self.lengths[chosen]
        stream = torch.repeat_interleave(lengths)
        within = torch.arange(len(stream)) - (lengths.cumsum(0) - lengths)[stream]
        return self.values[self.starts[chosen][stream] + within], stream

    def all(self) -> tuple[Tensor, Tensor]:
        return self.of(torch.arange(len(self.lengths)))


def sum_by_stream(values: Tensor, stream: Tensor) -> Tensor:
    return values.new_zeros(int(stream[-1]) + 1).index_add(0, stream, values)
