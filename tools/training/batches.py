# SPDX-License-Identifier: LGPL-2.1-or-later
"""Cuts examples into batches for the networks, and mines clean audio for what fools them."""
import numpy as np
import torch
from torch import Tensor

from .dice import Dice, Wave
from .examples import GROUP, PEAK, RATES_HZ, Mix, draw_group
from .hearing import RATE_HZ, heard, to_network_rate
from .loss import SYNTHESISER, VOICE, Batch
from .model import LONG_TICKS, TICK, GateNet, features, held_peaks
from .recordings import Recordings
from .synthesiser import synthesise

EXAMPLE_SECONDS = 0.768
CROP = 4096
ORIGINS = {"speech": VOICE, "vowels": VOICE, "synthetic": SYNTHESISER, "squarish": SYNTHESISER}


def draw_examples(dice: Dice, recordings: Recordings, mix: Mix, count: int) -> Wave:
    """examples x (audio, lost, erased, hurt, origin) x samples, at the networks' rate."""
    groups = (draw_group(dice.at(dice.pick(*RATES_HZ), EXAMPLE_SECONDS), recordings, mix)
              for _ in range(count // GROUP))
    frames = round(EXAMPLE_SECONDS * RATE_HZ) - TICK  # Some rates round the length down.
    return np.array([np.vstack([heard(example)[:, :frames],
                                np.full(frames, ORIGINS.get(example.kind, 0), np.float32)])
                     for group in groups for example in group])


def draw_clean_crops(dice: Dice, recordings: Recordings, count: int) -> Wave:
    """Examples of one crop each that are cheap to draw: nothing is done to them."""
    crops = np.zeros((count, 5, CROP), np.float32)
    for crop in crops:
        source = dice.at(dice.pick(RATE_HZ, RATE_HZ, 48000), CROP / RATE_HZ)
        kind = "synthetic" if dice.chance(0.45) else recordings.pool(dice, "").kind
        x = synthesise(source, True) if kind == "synthetic" else recordings.draw(source, kind)
        crop[4] = ORIGINS.get(kind, 0)
        crop[0] = PEAK * to_network_rate(x, source.rate_hz)
    return crops


def mine(dice: Dice, gate: GateNet, crops: Wave, count: int) -> Wave:
    """Chooses clean crops as often as they would wake the larger network."""
    with torch.no_grad():
        odds = torch.cat([gate(features(audio, held_peaks(audio, LONG_TICKS)))
                          for audio in torch.from_numpy(crops[:, 0]).split(16)])
    # Not the worst alone: those are the likeliest to have really clipped.
    chances = odds[:, 8:].topk(8).values.mean(1).sigmoid().clamp(1e-4, 0.5).double().numpy()
    return crops[dice.random.choice(len(crops), count, replace=False, p=chances / chances.sum())]


def loud_crop(dice: Dice, example: Wave) -> list[Tensor]:
    """The fields of a batch, for one crop."""
    loudness = np.cumsum(np.abs(example[0, ::8])**3)
    middle = 8 * np.searchsorted(loudness, dice.random.random() * loudness[-1])
    start = np.clip(middle - dice.random.integers(CROP), 0, example.shape[1] - CROP) // TICK * TICK
    rows = torch.from_numpy(example[:, start:start + CROP].copy())
    # The peaks that came before are known, except at the start of a stream.
    before = example[0, :start if dice.chance(0.75) else 0]
    earlier = torch.tensor([before.max(initial=0), -before.min(initial=0)])
    if dice.chance(0.06):  # Something louder went before.
        earlier = earlier.clamp(min=PEAK) * dice.between(1, 3)
    if dice.chance(0.5):
        rows[:2] *= -1
        earlier = earlier.flip(0)
    return [*rows, earlier]


def batch_of(dice: Dice, examples: list[Wave]) -> Batch:
    audio, lost, erased, hurt, origin, earlier = map(
        torch.stack, zip(*(loud_crop(dice, example) for example in examples)))
    peaks = torch.maximum(held_peaks(audio, LONG_TICKS), earlier[:, None])
    return Batch(audio, lost, erased, hurt, origin, peaks)
