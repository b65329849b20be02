# SPDX-License-Identifier: LGPL-2.1-or-later
"""Clean sounds whose tops can look cut: synthesisers, basses, held notes, drums and noise."""
import numpy as np

from .dice import LENGTH, Dice, Wave, butter, filtered, unit
from .model import RATE_HZ

SECONDS = np.arange(LENGTH) / RATE_HZ
TABLE = 2048


def partials(dice: Dice, count: int) -> Wave:
    """One period of a waveform."""
    k = np.arange(1, count + 1)
    phases = np.exp(2j * np.pi * dice.random.random(count))
    spectrum = dice.pick(
        -1j * (k % 2) / k,  # Square.
        np.sin(np.pi * k * dice.between(0.05, 0.5)) / k,  # Pulse.
        -1j / k,  # Sawtooth.
        (k % 2) / k**2,  # Triangle.
        k == 1,
        phases * (k % 2) / k**dice.between(0.7, 3),  # A reed.
        phases * dice.random.random(count) / k**dice.between(0.7, 4),
        phases * dice.random.random(count) / k**dice.between(0.7, 4),
        -1j * dice.random.random(count)**2 * (k <= 8) / k,  # Drawbars.
    )
    return unit(np.fft.irfft(np.concatenate([[0], spectrum]), TABLE))


def contour(dice: Dice) -> Wave:
    since = (SECONDS + dice.random.random()) % dice.between(0.15, 3)
    return np.asarray(np.exp(-since / dice.between(0.08, 30))
                      * np.minimum(since / dice.between(0.001, 0.1), 1))


def notes(dice: Dice) -> Wave:
    root_hz = dice.between(30, 1200)
    ratios = dice.pick([1], [1], [1], [1, dice.between(1.002, 1.02)], [1, 1.26, 1.498], [1, 0.5],
                       [1, 1.498], [1, 1.007, 0.992], [1, dice.between(1.1, 3)])
    table = partials(dice, max(1, int(dice.pick(7900, 7900, 3500) / root_hz / max(ratios))))
    vibrato = 1 + dice.chance(0.3) * dice.between(0.002, 0.03) * np.sin(35 * SECONDS)
    turns = np.cumsum(vibrato) * root_hz / RATE_HZ
    if dice.chance(0.12):  # Frequency modulation.
        modulator = np.sin(2 * np.pi * dice.pick(1, 2, 3, 1.41) * turns)
        turns = turns + dice.between(0.03, 0.4) * contour(dice) * modulator
    x = np.zeros(LENGTH)
    for ratio in ratios:
        x += np.interp((turns * ratio + dice.random.random()) % 1 * TABLE, np.arange(TABLE + 1),
                       np.append(table, table[0]))
    if dice.chance(0.4):
        x = butter(x, dice.pick(1, 2, 4), min(root_hz * dice.between(2, 30), 7000), "low")
    return np.asarray(x * contour(dice)) if dice.chance(0.7) else x


def kick(dice: Dice) -> Wave:
    since = (SECONDS + dice.random.random()) % dice.between(0.25, 0.7)
    sweep_s = dice.between(0.005, 0.05)
    swept = dice.between(10, 300) * sweep_s * (1 - np.exp(-since / sweep_s))
    turns = dice.between(25, 120) * since + swept
    return np.asarray(np.sin(2 * np.pi * turns) * np.exp(-since / dice.between(0.015, 0.4)))


def rumble(dice: Dice) -> Wave:
    """From hiss to wind."""
    x = filtered(dice.noise(), [1], [1, -dice.pick(0, 0.7, 0.95, 0.995)])
    if dice.chance(0.5):
        x = butter(x, 2, dice.between(60, 4000), "low")
    return np.asarray(x * contour(dice))


def clicks(dice: Dice) -> Wave:
    x = np.zeros(LENGTH)
    for start in dice.random.integers(LENGTH, size=dice.pick(3, 10, 40)):
        x[start:start + int(dice.between(1, 30))] = dice.pick(1, -1, dice.random.uniform(-1, 1))
    return butter(x, 2, dice.between(3000, 7500), "low")


def synthesise(dice: Dice) -> Wave:
    return unit(dice.pick(*10 * [notes], kick, kick, rumble, rumble, clicks)(dice))
