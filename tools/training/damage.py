# SPDX-License-Identifier: LGPL-2.1-or-later
"""What an overdriven stage does to audio, and what is done to the audio afterwards."""
from collections.abc import Callable
from fractions import Fraction

import numpy as np
from scipy import ndimage

from .dice import Dice, Wave, filtered, resampled

# Takes magnitudes from 0 up, and has its ceiling at about 1.
Curve = Callable[[Wave], Wave]

ERASED_SLOPE = 0.25  # Where a curve is flatter than this, little is left of a sample.
HURT_SHARE = 0.1  # Of the ceiling: a smaller loss on a slope is not worth finding.


def hard(z: Wave) -> Wave:
    return np.minimum(z, 1)


def soft_curve(dice: Dice) -> Curve:
    power, knee, leak = dice.between(2, 12), dice.evenly(0.3, 0.9), dice.between(0.02, 0.2)
    curves: list[Curve] = [
        np.tanh,
        np.tanh,
        lambda z: z / (1 + z**power)**(1 / power),
        lambda z: z / (1 + z**power)**(1 / power),
        lambda z: np.arctan(z * np.pi / 2) * 2 / np.pi,
        lambda z: np.sin(np.minimum(z, np.pi / 2)),
        lambda z: np.minimum(z, knee) + (1 - knee) * np.tanh(np.maximum(z - knee, 0) / (1 - knee)),
        lambda z: np.minimum(z, 1) + leak * np.log(np.maximum(z, 1)),  # A diode.
    ]
    curve: Curve = dice.pick(*curves)
    return curve


def clip(dice: Dice, x: Wave, level: float, soft: bool, plain: bool) -> Wave:
    """Rows of what is lost, of 1 where a sample is erased, and of 1 where it is hurt."""
    ratio = Fraction(3 if not plain and dice.rate_hz < 20000 and dice.chance(0.3) else 1)
    z = resampled(x, ratio)
    fine = dice.at(int(dice.rate_hz * ratio), len(x) / dice.rate_hz)
    other = dice.pick(*7 * [1], *2 * [dice.between(1, 1.2), dice.between(1, 3)], 100)
    high, low = dice.random.permutation([level, level * other])
    offset: Wave | float = 0
    sag: Wave | float = 1
    if not plain and dice.chance(0.1):
        sag = fine.drift(0.08)
    elif not plain and dice.chance(0.3 if soft else 0.04):  # The supply or the bias gives way.
        strain = np.tanh(fine.smoothed(np.abs(z) / level, dice.between(0.003, 0.1)))
        sag, offset = 1 - dice.evenly(0, 0.2) * strain, dice.evenly(-0.4, 0.4) * level * strain
    z = z + offset
    ceiling = np.where(z > 0, high, low) * sag
    drive = np.abs(z) / ceiling

    first = soft_curve(dice) if soft else hard
    second = dice.pick(first, first, first, hard, soft_curve(dice)) if soft else hard
    rows = np.zeros((3, len(z)))
    grid = np.linspace(0, 8, 801)
    for side, curve in zip((z > 0, z < 0), dice.pick((first, second), (second, first))):
        excess = drive[side] - curve(drive[side])
        erased = drive[side] > grid[np.argmax(np.diff(curve(grid)) < ERASED_SLOPE * grid[1])]
        rows[:, side] = excess, erased, erased | (excess > HURT_SHARE)
    rows[0] *= np.sign(z) * ceiling
    return change_rate(rows, 1 / ratio, signals=1)


def change_rate(rows: Wave, ratio: Fraction, signals: int, half_taps: int = 10) -> Wave:
    """Resamples the first `signals` rows. The others are flags, and spread to new frames."""
    if ratio == 1:
        return rows
    audio = resampled(rows[:signals], ratio, half_taps)
    return np.concatenate([audio, moved_flags(rows[signals:], ratio, audio.shape[1])])


def moved_flags(flags: Wave, ratio: Fraction, frames: int) -> Wave:
    nearest = np.minimum(np.round(np.arange(frames) / float(ratio)), flags.shape[1] - 1)
    spread = ndimage.maximum_filter1d(flags, int(1 / ratio) | 1)
    return np.asarray(spread[:, nearest.astype(int)])


def squash_gain(dice: Dice, x: Wave) -> Wave:
    """The gain of a limiter or a compressor, neither of which is damage."""
    if dice.chance(0.3):
        level = dice.smoothed(np.abs(x), dice.between(0.006, 0.125))
        return np.asarray((level + 0.02)**-dice.between(0.3, 0.8))
    attack, release = (int(dice.rate_hz * seconds)
                       for seconds in (dice.between(5e-4, 7.5e-3), dice.between(6e-5, 0.05)))
    peaks = ndimage.maximum_filter1d(np.abs(x), 2 * attack + 1)
    gain = np.minimum(1, dice.between(0.15, 0.85) / (peaks + 1e-9))
    gain = ndimage.minimum_filter1d(gain, 2 * release + 1, origin=release)
    return np.asarray(ndimage.uniform_filter1d(gain, 2 * attack + 1))


def limited(dice: Dice, x: Wave) -> Wave:
    """By a limiter that brings each loud peak to exactly one value, and leaves it round."""
    reach = max(int(dice.between(5e-4, 5e-3) * dice.rate_hz), 6)
    needed = 1 / np.maximum(np.abs(x), dice.between(0.2, 0.9))
    gain = ndimage.minimum_filter1d(needed, 2 * reach + 1)
    return np.asarray(x * ndimage.uniform_filter1d(gain, 2 * reach + 1))


def cut_low(dice: Dice, both: Wave, undone: bool, telephone_share: float = 0.2) -> Wave:
    """With `undone`, as it is left once the library has undone a filter that is nearly right."""
    order, corner_hz = dice.pick(1, 1, 1, 2, 2, 2, 2, 3, 4), dice.between(10, 220)
    if dice.chance(telephone_share):  # A telephone, or a small loudspeaker.
        order, corner_hz = dice.pick(1, 2, 2, 2, 4), dice.between(180, 400)
        both = dice.high_cut(both, dice.pick(2, 2, 4), dice.between(2800, 6500))
    damping = dice.pick(1, 1, dice.between(0.55, 1.4))
    both = dice.low_cut(both, order, corner_hz, damping)
    if not undone:
        return both
    guess = dice.low_cut_poles(order, corner_hz * dice.between(0.9, 1.1), damping)
    return dice.shelved(both, guess, dice.low_cut_poles(order, corner_hz * dice.between(0.05, 0.3)))


def deliver(dice: Dice, both: Wave, undone_share: float) -> Wave:
    """Filters and gains, which act alike on the audio and on what it lost."""
    if dice.chance(0.55):
        both = cut_low(dice, both, dice.chance(undone_share))
    if dice.chance(0.1):
        both = dice.high_cut(both, dice.pick(1, 1, 2), dice.between(800, 12000))
    if dice.chance(0.08):
        both = filtered(both, *dice.resonance(60, 8000))
    if dice.chance(0.1):  # A tone control.
        corner_hz = dice.between(60, 8000)
        both = dice.shelved(both, dice.low_cut_poles(1, corner_hz * dice.between(0.5, 2)),
                            dice.low_cut_poles(1, corner_hz))
    if dice.chance(0.02):
        both = dice.room(both, 0.015)
    return np.asarray(both * dice.drift(0.25)) if dice.chance(0.12) else both
