# SPDX-License-Identifier: LGPL-2.1-or-later
"""Draws examples: audio at one of many rates, what clipping took from it, and where."""
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from .coding import through_codec
from .damage import change_rate, clip, deliver, squash_gain
from .dice import Dice, Wave, filtered, unit
from .recordings import Recordings
from .synthesiser import electronic, squarish, synthesise, vowels

RATES_HZ = (*7 * [16000], *4 * [48000], *4 * [44100], 8000, 8000, 11025, 22050, 24000, 32000)
GROUP = 100  # Examples that share a rate and an encoder.
CODED_SHARE = 0.36  # Of those that are not plain.
PEAK = 0.6
SYNTHESISERS: dict[str, Callable[[Dice, bool], Wave]] = {
    "synthetic": synthesise,
    "squarish": lambda dice, _: squarish(dice),
    "vowels": lambda dice, _: vowels(dice),
}


@dataclass(frozen=True)
class Mix:
    """The shares in which examples are drawn."""

    clean: float = 0.27
    heavy: float = 0.3  # Of the others.
    # Of the damaged ones. Speech is also drawn as any other kind of recording is.
    speech: float = 0.35
    heavy_speech: float = 0.65
    other_kinds: tuple[str, ...] = ("",)  # An empty one stands for any.
    synthetic: float = 0.11
    squarish: float = 0.04
    vowels: float = 0.05  # Of the clean ones too.
    saturated: float = 0.9  # Of the synthesisers, those that may also be saturated by design.
    driven: float = 0  # Mixed with a bass and a kick drum, and saturated as a loud master is.
    soft: float = 0.36  # Of those that are not plain.
    undone_low_cuts: float = 0.4
    # Of the damaged ones, those with few samples on a sharp ceiling; their kinds, and how few.
    light: float = 0.11
    light_kinds: tuple[str, ...] = ("music", "music", "speech")
    light_shares: tuple[float, float] = (0.001, 0.1)
    # Of those that are not plain.
    mixed: float = 0.06
    mastered: float = 0.07
    clipped_again: float = 0.15  # As when a resampler overshoots.


@dataclass
class Example:
    rate_hz: int
    rows: Wave  # The audio, what it lost, 1 where a sample was erased, and 1 where it was hurt.
    plain: bool  # Clipped flat, with nothing done to it afterwards.
    kind: str  # Of a recording, or a key of SYNTHESISERS.

    @property
    def is_clean(self) -> bool:
        return not self.rows[1].any()


def clean_sound(dice: Dice, recordings: Recordings, kind: str, may_saturate: bool) -> Wave:
    synthetic = kind in SYNTHESISERS
    x = unit(SYNTHESISERS[kind](dice, may_saturate)) if synthetic else recordings.draw(dice, kind)
    if dice.chance(0.35 if synthetic else 0.08):
        other = synthesise(dice, may_saturate) if dice.chance(0.4) else recordings.draw(dice)
        x = x + dice.between(0.02, 1) * other
    if dice.chance(0.3):
        x = dice.low_cut(x, 2, dice.between(40, 600))
    if dice.chance(0.22):
        x = dice.smoothed(x, dice.between(3e-5, 2e-3))
    elif dice.chance(0.1):
        x = filtered(x, [1, -dice.pole(dice.between(3e-5, 3e-4))], [1])
    if dice.chance(0.3):
        x = filtered(x, *dice.resonance(100, 4000))
    if dice.chance(0.15 if synthetic else 0.35):  # So that no microphone's phase is learnt.
        x = dice.all_pass(x)
    if dice.chance(0.2):
        x = dice.room(x, 0.05)
    if dice.chance(0.025):  # Wind, or handling.
        gusts = dice.high_cut(dice.noise(), 2, dice.between(4, 120))
        x = unit(x) + dice.between(0.3, 5) * unit(gusts)
    return np.asarray(unit(x) + dice.chance(0.9) * dice.between(1e-5, 4e-3) * dice.noise())


def overdriven(dice: Dice, x: Wave, level: float, soft: bool, plain: bool) -> Wave:
    """The rows of an example."""
    if not plain and dice.chance(0.07):  # Under an emphasis of treble or bass, which is undone.
        low, high = (dice.low_cut_poles(1, hz) for hz in (dice.between(200, 2500), 20000))
        if dice.chance(0.25):
            low, high = (dice.low_cut_poles(1, hz) for hz in (dice.between(100, 600), 50))
        emphasised = dice.shelved(x, low, high)
        rows = clip(dice, emphasised, level * np.abs(emphasised).max(), soft, plain)
        rows[0] = dice.shelved(rows[0], high, low)
    else:
        rows = clip(dice, x, level, soft, plain)
    if not plain and dice.chance(0.05):  # Mixed with a copy that did not clip.
        rows[0] *= dice.evenly(0.5, 0.95)
    return np.concatenate([[x - rows[0]], rows])


def second_stage(dice: Dice, recordings: Recordings, rows: Wave, mix: Mix) -> None:
    """Mixing, mastering and a second clipper, in place."""
    peak = np.abs(rows[0]).max() + 1e-12
    mixed = dice.chance(mix.mixed)
    if mixed:
        rows[0] += peak * dice.between(0.02, 0.25) * recordings.draw(dice)
    if dice.chance(mix.mastered):
        rows[:2] *= squash_gain(dice, rows[0] / peak / 2)
    elif dice.chance(max(0.5 * mixed, mix.clipped_again)):
        rail = peak * dice.between(0.7, 1)
        again = rows[0] - rows[0].clip(-rail, rail)
        rows[:2] += [-again, again]
        rows[2:] = np.maximum(rows[2:], again != 0)


def recorded(dice: Dice, rows: Wave, clean: bool, plain: bool) -> Wave:
    """With the noise, the offset and the rounding of a recorder."""
    rows[:2] *= PEAK / (np.abs(rows[0]).max() + 1e-12)
    if not plain and dice.chance(0.22):
        rows[0] += dice.between(1e-4, 1.5e-2) * dice.noise()
    if dice.chance(0.03):
        rows[0] += dice.between(0.02, 1)
        rows[:2] *= PEAK / np.abs(rows[0]).max()
    if dice.chance(0.25 if clean else 0.05):  # Rounding flattens the tops of quiet audio.
        steps = dice.between(4 if clean else 50, 500)
        rows[0] = np.round(rows[0] * steps) / steps
        if dice.chance(0.5):
            rows[0] = np.convolve(rows[0], [0.1, 0.8, 0.1], "same")
    return rows.astype(np.float32)


def example(dice: Dice, recordings: Recordings, mix: Mix) -> Example:
    clean = dice.chance(mix.clean)
    heavy = not clean and dice.chance(mix.heavy)
    plain = not clean and dice.chance(0.8 if heavy else 0.05)
    is_speech = not clean and dice.chance(mix.heavy_speech if heavy else mix.speech)
    kind = "speech" if is_speech else dice.pick(*mix.other_kinds)
    kind = "synthetic" if dice.chance(0.4 if clean else mix.synthetic) else kind
    kind = "vowels" if dice.chance(mix.vowels) else kind
    if not clean and dice.chance(mix.squarish):
        kind, heavy, plain = "squarish", False, dice.chance(0.5)
    if light := not clean and dice.chance(mix.light):
        kind, heavy, plain = dice.pick(*mix.light_kinds), False, False
    kind = kind or recordings.pool(dice, "").kind

    # It may have clipped at another rate than it arrives at.
    ratio = Fraction(dice.pick(*10 * ["1"], "1/3", "1/3", "1/2", "1/6", "12/11", "11/12", "2", "3"))
    if not 8000 <= dice.rate_hz / ratio <= 53000 or (plain and dice.chance(0.7)):
        ratio = Fraction(1)
    source = dice.at(int(dice.rate_hz / ratio), dice.frames / dice.rate_hz + 0.001)

    x = clean_sound(source, recordings, kind, may_saturate=clean or dice.chance(mix.saturated))
    if mix.driven and dice.chance(mix.driven):
        x = unit(np.tanh(dice.between(1, 4) * unit(x + dice.between(0.5, 4) * electronic(source))))
    if dice.chance(0.35 if clean or light else 0.05):
        x = unit(x * squash_gain(source, x))
    if clean:
        rows = np.concatenate([[x], np.zeros((3, len(x)))])
    elif light:
        level = float(np.quantile(np.abs(x), 1 - dice.between(*mix.light_shares))) + 1e-6
        rows = overdriven(source, x, level, soft=False, plain=False)
    else:
        # A saturated synthesiser is an instrument, and so counts as clean.
        soft = not plain and kind not in ("synthetic", "squarish") and dice.chance(mix.soft)
        level = dice.between(0.012, 0.2) if heavy else dice.between(0.13, 0.55 if soft else 0.8)
        rows = overdriven(source, x, level, soft, plain)
    if not plain and dice.chance(0.5 if light else 0.9):
        rows[:2] = deliver(source, rows[:2], mix.undone_low_cuts)
    rows = change_rate(rows, ratio, signals=2, half_taps=dice.pick(6, 10, 16))[:, :dice.frames]
    if not clean and not plain:
        second_stage(dice, recordings, rows, mix)
    return Example(dice.rate_hz, recorded(dice, rows, clean, plain), plain, kind)


def draw_group(dice: Dice, recordings: Recordings, mix: Mix, count: int = GROUP) -> list[Example]:
    """Examples of the rate and the length that `dice` has."""
    group = [example(dice, recordings, mix) for _ in range(count)]
    if chosen := [one for one in group if not one.plain and dice.chance(CODED_SHARE)]:
        coded = through_codec(dice, np.concatenate([one.rows[0] for one in chosen]))
        for one, audio in zip(chosen, coded.reshape(len(chosen), -1)):
            one.rows[0] = audio
    return group
