# SPDX-License-Identifier: LGPL-2.1-or-later
"""Fits a decision that must not be taken on clean audio even once, and soon on damaged audio."""
from collections.abc import Callable

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from .dice import Wave
from .perceptron import Perceptron, Rows, sum_by_stream

BATCH_ROWS = 1500
MINING_STEPS, WEIGHT_DECAY = 150, 0.1
HIDDEN = 24  # As in lib/plateaus/flat_level.cpp.


def alarm_costs(summed_odds: Tensor, cap: float) -> Tensor:
    """For each stream, minus the logarithm of the chance that none of its rows raises an alarm.

    It levels off at `cap`, since a few recordings that count as clean have really clipped.
    """
    cost = torch.log1p(summed_odds)
    return cap * cost / (cap + cost)


def miss_costs(log_odds: Tensor) -> Tensor:
    """They rise only slowly for rows that are hopeless."""
    return 2 * torch.log1p(functional.softplus(-log_odds) / 2)


def bar_for(highest: Wave, alarms: int) -> float:
    """The log-odds that only so many streams pass, from the highest of each."""
    return float(np.sort(highest)[-1 - min(alarms, len(highest) - 1)])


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
    model = Perceptron(np.concatenate([negatives.values[::7], positives[::7, 1:]]), HIDDEN, 1,
                       jitter)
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
        odds = sum_by_stream(model(figures)[:, 0].clamp(max=30).exp(), stream)
        alarms = alarm_costs(odds, cap) * chances.mean() / chances[chosen]
        hits = positives[torch.searchsorted(worth, worth[-1] * torch.rand(BATCH_ROWS // 2))]
        return alarm_cost * alarms.mean() + miss_costs(model(hits[:, 1:])).mean()

    model.fit(loss, steps, WEIGHT_DECAY)
    return model


def found_share(model: Perceptron, damaged: list[Wave]) -> float:
    """The share of the worth that comes once its stream has passed the bar."""
    found = total = 0.0
    for rows in damaged:
        odds = model(torch.from_numpy(rows[:, 1:].astype(np.float32)))[:, 0].numpy()
        found += float(rows[np.maximum.accumulate(odds) > 0, 0].sum())
        total += float(rows[:, 0].sum())
    return found / total
