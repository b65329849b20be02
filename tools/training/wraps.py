# SPDX-License-Identifier: LGPL-2.1-or-later
"""Fits the decision that audio has wrapped around, against all else that jumps."""
import numpy as np

from .alarm import fit_alarm, found_share
from .dice import Dice, Wave, unit
from .examples import RATES_HZ, Mix, clean_sound, example
from .flat_proof import SECONDS, clean_stream, clipped_stream, hiss, sound, steady_tone, stored
from .perceptron import Perceptron
from .recordings import Recordings
from .stage_dump import Library
from .synthesiser import chip, clicks, hum, whistle

ALARM_COST, COST_CAP, JITTER, STEPS = 100, 3, 0.05, 8000
MOST_MISREAD = 0.3  # Of the wrapped samples, in a search that counts as right.


def snaps(dice: Dice) -> Wave:
    """Shots and cracks, which leap from one peak to the other, over some other sound."""
    pulses = np.zeros(dice.frames)
    count = dice.pick(2, 6, 30)
    pulses[dice.random.integers(dice.frames, size=count)] = dice.random.choice([-1, 1], count)
    fall = np.linspace(1, 0, int(dice.between(2, 200)))**dice.pick(0.5, 1, 2)
    return unit(np.convolve(pulses, np.concatenate([fall[::-1], -fall]), "same"))


def struck(dice: Dice, recordings: Recordings) -> Wave:
    """Sound in which a fault throws a sample or two of some peaks to the other side."""
    x = unit(steady_tone(dice) if dice.chance(0.4) else recordings.draw(dice, ""))
    for begin in dice.random.choice(np.argsort(np.abs(x))[-len(x) // 50:], dice.pick(1, 4)):
        x[begin:begin + dice.pick(1, 1, 2, 3)] = -np.sign(x[begin]) * dice.evenly(0.3, 0.93)
    return x * dice.between(0.3, 1)


def unwrapped_stream(dice: Dice, recordings: Recordings) -> Wave:
    if dice.chance(0.05):
        return struck(dice, recordings)
    if dice.chance(0.25):
        return clean_stream(dice, recordings, sound)
    if dice.chance(0.2):
        return clipped_stream(dice, recordings, sound)[0]
    if dice.chance(0.25):
        return np.asarray(example(dice, recordings, Mix(heavy=0.6)).rows[0])
    other = recordings.draw(dice, dice.pick("", "effects"))
    x = unit(dice.pick(chip, chip, hiss, whistle, hum, clicks, snaps, *4 * [lambda _: other])(dice))
    x = unit(x + dice.pick(0, dice.between(0.003, 1)) * dice.pick(other, unit(dice.noise())))
    drive = dice.pick(dice.between(1, 3), dice.between(2, 100))
    x = dice.pick(x, x, x, (drive * x).clip(-1, 1), np.tanh(drive * x))
    if dice.chance(0.1):
        x = x[np.arange(len(x)) // (repeats := dice.pick(2, 3, 5)) * repeats]
    return stored(dice, x, clean=False)[0]


def wrapped_stream(dice: Dice, recordings: Recordings) -> tuple[Wave, Wave]:
    """The audio, and where it wrapped."""
    x = (steady_tone(dice) * dice.drift(dice.pick(0, 0.1)) if dice.chance(0.08) else
         clean_sound(dice, recordings, dice.pick("speech", "speech", "vowels", "music", ""), False))
    x = unit(x) * dice.pick(dice.between(1.02, 1.6), dice.between(1.2, 4))
    if dice.chance(0.2):  # Beside clipping.
        x = x.clip(-dice.pick(1, level := dice.between(1.05, 2)), level) * dice.pick(1, -1)
    is_over = np.abs(x) > 1
    x = np.where(is_over, -np.sign(x) if dice.chance(0.15) else (x + 1) % 2 - 1, x)
    x = x * dice.pick(1, 1, dice.between(0.05, 1))
    return dice.pick(x, np.round(32768 * x).clip(-32768, 32767) / 32768), is_over


def collect(dice: Dice, recordings: Recordings, library: Library,
            count: int) -> tuple[list[Wave], list[Wave]]:
    """Streams of figures for fit_alarm(). The library must not yet find any wrap."""
    others, wrapped = [], []
    for _ in range(count):
        own = dice.at(dice.pick(*RATES_HZ, 8000, 8000, 11025, 22050, 96000), SECONDS)
        settings = f"method=fse bypass=true lookahead={dice.pick(10, 64)}"
        if dice.chance(0.8):
            audio = unwrapped_stream(own, recordings)
            others.append(library.run(audio, own.rate_hz, settings).wraps[:, 3:])
            continue
        audio, is_over = wrapped_stream(own, recordings)
        rows = library.run(audio, own.rate_hz, settings).wraps
        overs = np.append(0, np.cumsum(is_over))
        begin, end, moved = rows[:, :3].astype(int).clip(0, len(audio)).T
        true = overs[end] - overs[begin]
        if len(rows := rows[np.abs(moved - true) < MOST_MISREAD * true]):
            wrapped.append(np.column_stack([np.full(len(rows), 1 / len(rows)), rows[:, 3:]]))
    return [rows for rows in others if len(rows)], wrapped


def fit_wraps(others: list[Wave], wrapped: list[Wave]) -> Perceptron:
    model = fit_alarm(others, wrapped, ALARM_COST, COST_CAP, JITTER, STEPS)
    print(f"wraps: {found_share(model, wrapped):.1%} found")
    return model
