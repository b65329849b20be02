# SPDX-License-Identifier: LGPL-2.1-or-later
"""The RecurrentModel of lib/core/fitted_model.h."""
import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import softsign

from .dice import Wave
from .perceptron import FittedModel

GAIN = 4  # Of the last layer, which then learns as fast as the others.
MOST_BATCH_ROWS = 40000


class Recurrent(FittedModel):
    def __init__(self, figures: Wave, hidden: int, jitter: float):
        super().__init__(figures, hidden, jitter)
        self.unit = nn.GRU(hidden, hidden)
        self.middle, self.last = nn.Linear(hidden, hidden // 2), nn.Linear(hidden // 2, 1)
        with torch.no_grad():  # It starts with memories of all lengths.
            self.unit.bias_hh_l0[hidden:2 * hidden] = torch.linspace(0, 4, hidden)

    def forward(self, figures: Tensor, memory: Tensor | None = None) -> tuple[Tensor, Tensor]:
        """Takes looks by streams by figures. Gives their log-odds, and the memory after them."""
        memories, latest = self.unit(self.heard(figures), memory)
        return GAIN * self.last(softsign(self.middle(memories)))[..., 0], latest

    def odds_of(self, streams: list[Wave]) -> list[Wave]:
        """Streams of like length go through together."""
        odds = [np.zeros(0)] * len(streams)
        order = sorted(range(len(streams)), key=lambda index: -len(streams[index]))
        while order and (longest := len(streams[order[0]])):
            count = MOST_BATCH_ROWS // longest + 1
            batch, order = order[:count], order[count:]
            rows = nn.utils.rnn.pad_sequence([torch.from_numpy(streams[i]).float() for i in batch])
            with torch.no_grad():
                for index, values in zip(batch, self.eval()(rows)[0].T.numpy()):
                    odds[index] = values[:len(streams[index])]
        return odds

    def later_layers(self) -> list[tuple[Tensor, Tensor, float]]:
        unit = self.unit
        return [(unit.weight_ih_l0, unit.bias_ih_l0, 1), (unit.weight_hh_l0, unit.bias_hh_l0, 1),
                (self.middle.weight, self.middle.bias, 1), (self.last.weight, self.last.bias, GAIN)]
