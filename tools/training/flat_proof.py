# SPDX-License-Identifier: LGPL-2.1-or-later
"""Fits the proof of flat clipping, on audio as converters and editors leave it."""
from collections.abc import Callable

import numpy as np

from .alarm import bar_for, fit_alarm, found_share, highest_odds
from .damage import limited, squash_gain
from .dice import Dice, Wave, unit
from .examples import RATES_HZ, Mix, clean_sound, example
from .perceptron import Perceptron, Rows
from .recordings import Recordings
from .stage_dump import Library
from .streams import played_streams
from .synthesiser import synthesise, vowels, whistle

Sound = Callable[[Dice, Recordings, bool], Wave]  # The flag says that it will stay clean.

SECONDS = 0.4
# Two equal samples on a peak are chance, but only hours of plain recordings show how often.
PLAYED_SHARE = 0.07
ALARM_SHARE = 0.004  # Of the clean streams, which are far harder than real ones.
ALARM_COST, COST_CAP, JITTER, STEPS = 10, 2, 0.08, 6000
MU = 255
LISTENING = "method=fse lookahead=24 bypass=true"  # Short steps, and the least other work.


def steady_tone(dice: Dice) -> Wave:
    """Often with a whole number of frames in its period, so that it takes only a few values."""
    pitch_hz = dice.pick(dice.between(20, 0.2 * dice.rate_hz), 50, 100, 250, 440, 1000, 2000)
    if dice.chance(0.15):
        pitch_hz = dice.rate_hz / dice.pick(3, 4, 4, 6, 8, 12, 16)
    return np.sin(2 * np.pi * pitch_hz * dice.seconds() + dice.pick(0, dice.evenly(0, 7)))


def steady_pulses(dice: Dice) -> Wave:
    return np.where(steady_tone(dice) > dice.pick(0, 0, dice.evenly(0, 0.95)), 1.0, -1.0)


def hiss(dice: Dice) -> Wave:
    return dice.pick(dice.noise(), dice.noise(), dice.random.uniform(-1, 1, dice.frames))


def stored(dice: Dice, x: Wave, clean: bool) -> tuple[Wave, float]:
    """At some level and in some format, and the gain that it got."""
    form = dice.pick("float", "float", *4 * ["16"], "dither", "dither", "24", "8",
                     "mu" if dice.rate_hz <= 16000 else "16")
    # Where rounding leaves only a few values, nothing can tell a ceiling from a step.
    least_gain = 0.003 if clean else {"8": 0.4, "mu": 0.1}.get(form, 0.01)
    gain = dice.pick(1, 1, dice.between(max(least_gain, 0.1), 1), dice.between(least_gain, 1))
    if clean and dice.chance(0.2):
        form, gain = dice.pick(("8", dice.between(0.005, 0.2)), ("16", dice.between(3e-5, 1e-3)))
        x = x + dice.chance(0.6) * dice.pick(1, 4) * dice.evenly(-2, 2)
    x = gain * x
    if form == "dither":
        x = x + dice.between(0.3, 0.8) / 32768 * dice.noise()
    if form == "mu":
        code = np.round(127 * np.log1p(MU * np.abs(x)) / np.log1p(MU)) / 127
        x = np.sign(x) * np.expm1(code * np.log1p(MU)) / MU
    elif form != "float":
        steps = {"24": 2**23, "8": 128}.get(form, 32768)
        x = np.round(x * steps).clip(-steps, steps - 1) / steps
    if clean and form == "8" and dice.chance(0.4):  # Filtered a little afterwards.
        side = dice.between(0.03, 0.25)
        x = np.convolve(x, [side, 1 - 2 * side, side], "same")
    later = dice.between(0.3, 2) if dice.chance(0.5 if form == "8" else 0.12) else 1
    if later != 1 and dice.chance(0.6):
        return np.round(x * later * 32768) / 32768, gain * later
    return x * later, gain * later


def sound(dice: Dice, recordings: Recordings, clean: bool) -> Wave:
    if dice.chance(0.07):
        return unit(vowels(dice))
    if dice.chance(0.27):
        return unit(dice.pick(steady_tone, steady_tone, steady_tone, whistle, hiss, hiss)(dice))
    if clean and dice.chance(0.04):
        return steady_pulses(dice)
    if dice.chance(0.4 if clean else 0.04):
        return synthesise(dice, may_saturate=False)
    if dice.chance(0.4):
        return unit(dice.low_cut(recordings.draw(dice), 1, 20))  # Tilts any top that is flat.
    return unit(clean_sound(dice, recordings, "synthetic" if dice.chance(0.15) else "", False))


def test_signal(dice: Dice, _: Recordings, clean: bool) -> Wave:
    """What people first try a declipper on."""
    return unit(dice.pick(*4 * [steady_tone], hiss, *clean * [steady_pulses])(dice))


def clean_stream(dice: Dice, recordings: Recordings, draw: Sound) -> Wave:
    if draw is sound and dice.chance(0.2):
        return np.asarray(example(dice, recordings, Mix(clean=1)).rows[0])
    x = draw(dice, recordings, True)
    if dice.chance(0.25):
        x = unit(limited(dice, x) if dice.chance(0.7) else x * squash_gain(dice, x))
    if dice.chance(0.06):  # From a lower rate, by repeating samples.
        repeats = dice.pick(2, 2, 3, 4, 6, 44100 / 8000)
        x = x[(np.arange(len(x)) // repeats * repeats).astype(int)]
    if dice.chance(0.03):  # A dropout, which holds a value or is silent.
        start = dice.random.integers(len(x))
        x[start:start + int(dice.between(3, 3000))] = dice.pick(0, x[start])
    return stored(dice, x, clean=True)[0]


def is_stepped(x: Wave) -> bool:
    """Whether it moves by jumps or holds its peaks, and so looks the same once it is clipped."""
    steps = np.abs(np.diff(x))
    return bool(np.mean(steps < steps.max() / 50) > 0.8 and steps.max() > 0.3
                or np.mean(np.abs(x) > 0.8) > 0.5)


def clipped_stream(dice: Dice, recordings: Recordings, draw: Sound) -> tuple[Wave, Wave]:
    """The audio, and what it lost."""
    x = draw(dice, recordings, False)
    while is_stepped(x):
        x = draw(dice, recordings, False)
    x = x / dice.pick(dice.between(0.02, 0.4), dice.evenly(0.2, 0.9), dice.evenly(0.6, 0.95))
    other = dice.pick(1, 1, 1, 1, dice.between(0.9, 1), dice.between(0.3, 1))
    kept = x.clip(-other, 1) * (sign := dice.pick(1, -1))
    lost = sign * x - kept
    if dice.chance(0.05):
        kept = (kept + dice.between(0.1, 2)) / 3
        lost /= 3
    audio, gain = stored(dice, kept, clean=False)
    return audio, gain * lost


def worth_of(rows: Wave, lost: Wave) -> Wave:
    """Each row is worth the share of the loss that comes before the next, and at least a little."""
    loss = np.append(0, np.cumsum(lost**2))
    ends = np.append(0, rows[:, 0]).astype(int)
    shares = np.diff(loss[np.minimum(np.append(ends[:-1], len(lost)), len(lost))]) / loss[-1]
    # The first rows are worth more, once a few samples have been lost.
    is_telling = np.cumsum(lost > 0)[np.minimum(ends[1:], len(lost) - 1)] > 3
    return np.asarray(shares + 0.3 * is_telling / np.maximum(np.cumsum(is_telling), 1)**2)


def collect(dice: Dice, recordings: Recordings, library: Library, count: int,
            draw: Sound) -> tuple[list[Wave], list[Wave]]:
    """Streams of figures for fit_alarm(). The library must not yet prove any level."""
    clean, damaged = [], []
    for _ in range(count):
        own = dice.at(dice.pick(*RATES_HZ, 44100, 48000, 96000, 192000),
                      SECONDS if draw is sound else SECONDS / 3)
        if draw is sound and dice.chance(PLAYED_SHARE):
            [played] = played_streams(dice, recordings, 1)
            clean.append(library.run(played.audio, played.rate_hz, LISTENING).proofs[:, 3:])
            continue
        if dice.chance(0.65 if draw is sound else 0.4):
            audio = clean_stream(own, recordings, draw)
            clean.append(library.run(audio, own.rate_hz, LISTENING).proofs[:, 3:])
            continue
        audio, lost = clipped_stream(own, recordings, draw)
        rows = library.run(audio, own.rate_hz, LISTENING).proofs
        span = audio.max() - audio.min()
        if span == 0 or np.abs(lost).max() < 0.02 * span:
            continue
        between = audio[np.abs(audio - audio.min() - span / 2) < 0.49 * span]
        # With next to nothing between the rails, it has become a square wave or a coarse tone.
        if len(between) < 0.03 * len(audio) or len(np.unique(np.round(50 * between / span))) < 4:
            continue
        for sign in (1, -1):
            on_level = rows[np.abs(rows[:, 1] - sign * (sign * audio).max()) < 0.003 * span]
            own_lost = np.maximum(sign * lost, 0)
            if len(on_level) and own_lost.max() > 0.005 * span:
                damaged.append(np.column_stack([worth_of(on_level, own_lost), on_level[:, 3:]]))
    return clean, damaged


def fit_proof(clean: list[Wave], damaged: list[Wave]) -> Perceptron:
    """A third of the clean streams are kept out of the fit, to set the bar."""
    fitted = clean[1::3] + clean[2::3]
    model = fit_alarm(fitted, damaged, ALARM_COST, COST_CAP, JITTER, STEPS)
    bar = bar_for(highest_odds(model, Rows(clean[::3])), int(ALARM_SHARE * len(clean[::3])))
    model.shift(-bar)
    print(f"proof: bar at {bar:.1f}, {found_share(model, damaged):.1%} of flat clipping found")
    return model
