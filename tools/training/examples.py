# SPDX-License-Identifier: LGPL-2.1-or-later
"""Draws examples: damaged audio, what the clipping took from it, and where it clipped."""
import subprocess
import tempfile

import numpy as np
from scipy import ndimage, signal

from .dice import LENGTH, Dice, Wave, butter, filtered, unit
from .model import RATE_HZ
from .recordings import Audio
from .synthesiser import synthesise

OVERSAMPLING = 3
CODED_SHARE = 0.3
CODEC_GROUP = 48  # Examples that go through one encoder together.


def recording(dice: Dice, pools: list[Audio], shares: list[float]) -> Wave:
    pool = pools[dice.random.choice(len(pools), p=np.divide(shares, sum(shares)))]
    up, down = dice.pick((1, 1), (1, 1), (1, 1), (5, 4), (4, 5), (9, 8), (8, 9), (3, 2), (2, 3))
    length = LENGTH * down // up + 8
    for _ in range(20):
        start = dice.random.integers(len(pool) - length)
        x = pool[start:start + length]
        if np.abs(x).max() > 0.15:
            break
    return unit(signal.resample_poly(x.astype(float), up, down)[:LENGTH])


def clean_sound(dice: Dice, pools: list[Audio], shares: list[float], synthetic: bool) -> Wave:
    x = synthesise(dice) if synthetic else recording(dice, pools, shares)
    if dice.chance(0.35 if synthetic else 0.08):
        other = synthesise(dice) if dice.chance(0.4) else recording(dice, pools, shares)
        x = x + dice.between(0.02, 1) * other
    if dice.chance(0.3):
        x = butter(x, 2, dice.between(40, 600), "high")
    if dice.chance(0.3):
        x = filtered(x, [1], [1, -dice.random.uniform(-0.5, 0.97)])
    if dice.chance(0.3):
        x = filtered(x, *dice.resonance(100, 4000))
    if dice.chance(0.15 if synthetic else 0.4):  # So that no microphone's phase is learnt.
        x = dice.all_pass(x)
    if dice.chance(0.2):
        x = dice.room(x, 0.05)
    return np.asarray(unit(x) + dice.between(1e-5, 4e-3) * dice.noise())


def squash(dice: Dice, x: Wave) -> Wave:
    """A limiter or a compressor, neither of which is damage."""
    if dice.chance(0.3):
        pole = 1 - 1 / dice.between(100, 2000)
        level = filtered(np.abs(x), [1 - pole], [1, -pole])
        return np.asarray(x / (level + 0.02)**dice.between(0.3, 0.8))
    attack, release = int(dice.between(8, 120)), int(dice.between(1, 800))
    peaks = ndimage.maximum_filter1d(np.abs(x), 2 * attack + 1)
    gain = np.minimum(1, dice.between(0.15, 0.85) / (peaks + 1e-9))
    gain = ndimage.minimum_filter1d(gain, 2 * release + 1, origin=release)
    return np.asarray(x * ndimage.uniform_filter1d(gain, 2 * attack + 1))


def clip(dice: Dice, x: Wave, level: float, soft: bool) -> tuple[Wave, Wave]:
    """What an overdriven stage takes from `x`, and where."""
    analogue = dice.chance(0.65)
    z = signal.resample_poly(x, OVERSAMPLING, 1) if analogue else x
    other = level * dice.pick(1, 1, 1, 1, 1, dice.between(1, 1.2), dice.between(1, 3))
    high, low = dice.random.permutation([level, other])
    rail = np.where(z > 0, high, low) * (dice.drift(0.08, len(z)) if dice.chance(0.1) else 1)
    kept = z.clip(-rail, rail)
    if soft:
        knee = dice.between(2, 12)
        bent = dice.pick(rail * np.tanh(z / rail), z / (1 + np.abs(z / rail)**knee)**(1 / knee))
        kept = np.where(z * dice.pick(1, -1) > 0, bent, kept) if dice.chance(0.3) else bent
    lost = z - kept
    where = 1.0 * (np.abs(lost) > (0.08 if soft else 0.005) * rail)
    if not analogue:
        return lost, where
    return (signal.resample_poly(lost, 1, OVERSAMPLING),
            ndimage.maximum_filter1d(where, OVERSAMPLING)[::OVERSAMPLING])


def deliver(dice: Dice, both: Wave) -> Wave:
    """What is done to the audio later. It is linear, so it acts alike on what was lost."""
    if dice.chance(0.45):
        both = butter(both, dice.pick(1, 1, 1, 2, 2, 2, 3, 4), dice.between(10, 220), "high")
    elif dice.chance(0.15):
        both = butter(both, dice.pick(1, 2, 2), dice.between(150, 400), "high")
        both = butter(both, dice.pick(2, 2, 4), dice.between(2800, 6500), "low")
    if dice.chance(0.1):
        both = butter(both, dice.pick(1, 1, 2), dice.between(800, 6000), "low")
    if dice.chance(0.06):
        both = filtered(both, *dice.resonance(100, 5000))
    if dice.chance(0.02):
        both = dice.room(both, 0.015)
    if dice.chance(0.3):  # A lower rate, or the edge of a resampler.
        taps = signal.firwin(dice.pick(25, 41, 81), dice.pick(3800, 3800, dice.between(5000, 7600)),
                             window=("kaiser", 7), fs=RATE_HZ)
        both = ndimage.convolve1d(both, taps)
    return np.asarray(both * dice.drift(0.25)) if dice.chance(0.15) else both


def example(dice: Dice, pools: list[Audio], shares: list[float]) -> Wave:
    clean, heavy = dice.chance(0.27), dice.chance(0.21)
    x = clean_sound(dice, pools, shares, synthetic=dice.chance(0.3 if clean else 0.05))
    if dice.chance(0.35 if clean else 0.04):
        x = unit(squash(dice, x))
    lost, where = np.zeros(LENGTH), np.zeros(LENGTH)
    plain = not clean and dice.chance(0.8 if heavy else 0.1)
    level = dice.between(0.015, 0.15) if heavy else dice.between(0.13, 0.75)
    if not clean and not plain and dice.chance(0.06):  # Emphasis, which is undone afterwards.
        emphasis = [1, -dice.random.uniform(0.3, 0.9)]
        bright = filtered(x, emphasis, [1])
        lost, where = clip(dice, bright, level * np.abs(bright).max(), False)
        lost = filtered(lost, [1], emphasis)
    elif not clean:
        lost, where = clip(dice, x, level, soft=not plain and dice.chance(0.17))
        if not plain and dice.chance(0.06):  # Mixed with a copy that did not clip.
            lost = lost * dice.random.uniform(0.5, 0.95)
    both = np.array([x - lost, lost])
    got, lost = both if plain else deliver(dice, both)
    if not clean and not plain and dice.chance(0.08):  # A second stage clips what the first left.
        rail = np.abs(got).max() * dice.between(0.7, 0.98)
        again = got - got.clip(-rail, rail)
        got, lost, where = got - again, lost + again, np.maximum(where, again != 0)
    got, lost = np.array([got, lost]) * 0.6 / (np.abs(got).max() + 1e-12)
    if not plain and dice.chance(0.2):
        got = got + dice.between(5e-4, 1.5e-2) * dice.noise()
    if dice.chance(0.03):
        got = got + dice.between(0.02, 1)  # An offset.
        got, lost = np.array([got, lost]) * 0.6 / np.abs(got).max()
    if dice.chance(0.25 if clean else 0.05):  # Rounding flattens the tops of quiet audio.
        steps = dice.between(4 if clean else 50, 500)
        got = np.round(got * steps) / steps
        if dice.chance(0.5):
            got = ndimage.convolve1d(got, [0.1, 0.8, 0.1])
    return np.array([got, lost, where, np.full(LENGTH, plain)], np.float32)


def through_codec(dice: Dice, x: Wave) -> Wave:
    opus = "-c:a libopus -compression_level 2"
    options, suffix = dice.pick(
        (f"{opus} -application voip -b:a {dice.between(9, 28):.0f}k", "opus"),
        (f"{opus} -application voip -b:a {dice.between(9, 28):.0f}k", "opus"),
        (f"{opus} -b:a {dice.between(20, 64):.0f}k", "opus"),
        (f"-c:a aac -aac_coder fast -b:a {dice.between(20, 64):.0f}k", "m4a"),
        (f"-c:a aac -aac_coder fast -b:a {dice.between(20, 64):.0f}k", "m4a"),
        (f"-compression_level 7 -b:a {dice.pick(24, 32, 48, 64)}k", "mp3"),
        (f"-c:a libvorbis -q:a {dice.pick(0, 2, 4)}", "ogg"),
        (f"-ar 8000 -c:a {dice.pick('libgsm_ms', 'g726', 'pcm_mulaw')}", "wav"),
    )
    raw = f"-f f32le -ar {RATE_HZ} -ac 1"
    with tempfile.TemporaryDirectory() as folder:
        coded = f"{folder}/coded.{suffix}"
        subprocess.run([*f"ffmpeg -v error {raw} -i - {options}".split(), coded],
                       input=x.astype("<f4").tobytes(), check=True)
        done = subprocess.run(["ffmpeg", "-v", "error", "-i", coded, *raw.split(), "-"],
                              stdin=subprocess.DEVNULL, capture_output=True, check=True)
    return np.pad(np.frombuffer(done.stdout, "<f4"), (0, RATE_HZ))[:len(x)]


def draw_examples(dice: Dice, pools: list[Audio], shares: list[float], count: int) -> Wave:
    """examples x (audio, lost, where) x samples."""
    rows = np.array([example(dice, pools, shares) for _ in range(count)])
    chosen = np.flatnonzero((rows[:, 3, 0] == 0) & (dice.random.random(count) < CODED_SHARE))
    for start in range(0, len(chosen), CODEC_GROUP):
        group = chosen[start:start + CODEC_GROUP]
        rows[group, 0] = through_codec(dice, rows[group, 0].ravel()).reshape(-1, LENGTH)
    return np.asarray(rows[:, :3])
