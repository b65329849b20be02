# SPDX-License-Identifier: LGPL-2.1-or-later
"""Fits a decision that must not be taken on clean audio even once, and soon on damaged audio."""
from collections.abc import Callable

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from .dice import Wave
from .perceptron import Committee, Perceptron, Rows, sum_by_stream

BATCH_ROWS = 1500
MINING_STEPS = 150


def alarm_costs(odds: Tensor, stream: Tensor, cap: float) -> Tensor:
    """For each stream, minus the logarithm of the chance that none of its rows raises an alarm.

    It levels off at `cap`, since a few recordings that count as clean have really clipped.
    """
    cost = torch.log1p(sum_by_stream(odds.clamp(max=30).exp(), stream))
    return cap * cost / (cap + cost)


def highest_odds(model: Callable[[Tensor], Tensor], rows: Rows) -> Wave:
    with torch.no_grad():
        odds = model(rows.values)[:, 0].numpy()
    return np.asarray(np.maximum.reduceat(odds, rows.starts.numpy()))


def fit_alarm(clean: list[Wave], damaged: list[Wave], alarm_cost: float, cap: float,
              jitter: float, steps: int) -> Perceptron:
    """Each stream is rows of figures. A damaged one has the worth of each row in a first column.

    An alarm in one clean stream costs `alarm_cost` times as much as missing a damaged one.
    """
    negatives, positives = Rows(clean), Rows(damaged).values
    worth = positives[:, 0].double().cumsum(0)
    model = Perceptron(np.concatenate([negatives.values[::7], positives[::7, 1:]]), 1, jitter)
    chances, step = torch.ones(len(negatives.lengths)), 0

    def loss() -> Tensor:
        nonlocal chances, step
        # Most clean streams are far from an alarm, so the others are drawn more often, and each
        # draw counts for that much less.
        if (step := step + 1) % MINING_STEPS == 0:
            chances = torch.from_numpy(highest_odds(model, negatives)).sigmoid() + 0.003
        chosen = torch.multinomial(chances, BATCH_ROWS * len(chances) // len(negatives.values) + 1,
                                   replacement=True)
        figures, stream = negatives.of(chosen)
        alarms = alarm_costs(model(figures)[:, 0], stream, cap) * chances.mean() / chances[chosen]
        hits = positives[torch.searchsorted(worth, worth[-1] * torch.rand(BATCH_ROWS // 2))]
        misses = 2 * torch.log1p(functional.softplus(-model(hits[:, 1:])) / 2)
        return alarm_cost * alarms.mean() + misses.mean()

    model.fit(loss, steps)
    return model


def set_bar(model: Committee, clean: list[Wave], alarm_share: float) -> float:
    """Moves the output so that this share of the streams pass 0. Returns where 0 was before."""
    odds = highest_odds(model, Rows(clean))
    bar = float(np.sort(odds)[-1 - min(int(alarm_share * len(clean)), len(odds) - 1)])
    model.shift(-bar)
    return bar


def set_scale(model: Committee, clean: list[Wave], typical_odds: float) -> None:
    """Scales the output so that half of the rows lie under `typical_odds`."""
    model.scale(typical_odds / float(model(Rows(clean).values).median()))


def found_share(model: Committee, damaged: list[Wave]) -> float:
    """The share of the worth that comes once its stream has passed the bar."""
    found = total = 0.0
    for rows in damaged:
        odds = model(torch.from_numpy(rows[:, 1:].astype(np.float32)))[:, 0].numpy()
        found += float(rows[np.maximum.accumulate(odds) > 0, 0].sum())
        total += float(rows[:, 0].sum())
    return found / total
