# SPDX-License-Identifier: LGPL-2.1-or-later
"""Clean sounds whose tops can look cut: synthesisers, chips, horns, whistles, drums and noise."""
import numpy as np

from .dice import Dice, Wave, filtered, unit

TABLE = 2048


def partials(dice: Dice, count: int) -> Wave:
    """One period of a waveform."""
    k = np.arange(1, min(max(count, 1), TABLE // 2 - 1) + 1)
    phases = np.exp(2j * np.pi * dice.random.random(len(k)))
    spectrum = dice.pick(
        -1j * (k % 2) / k,  # Square.
        -1j * (k % 2) / k / (1 + 1j * k / dice.between(1.5, 20))**dice.pick(1, 2, 4),  # Rounded.
        np.sin(np.pi * k * dice.between(0.05, 0.5)) / k,  # Pulse.
        -1j / k,  # Sawtooth.
        (k % 2) / k**2,  # Triangle.
        k == 1,
        phases * (k % 2) / k**dice.between(0.7, 3),  # A reed.
        phases * dice.random.random(len(k)) / k**dice.between(0.7, 4),
        phases * dice.random.random(len(k)) / k**dice.between(0.7, 4),
        -1j * dice.random.random(len(k))**2 * (k <= 8) / k,  # Drawbars.
    )
    return unit(np.fft.irfft(np.concatenate([[0], spectrum]), TABLE))


def played(table: Wave, turns: Wave) -> Wave:
    return np.interp(turns % 1 * TABLE, np.arange(TABLE + 1), np.append(table, table[0]))


def turns_of(dice: Dice, pitch_hz: Wave) -> Wave:
    return np.asarray(np.cumsum(pitch_hz) / dice.rate_hz + dice.random.random())


def beats(dice: Dice, shortest_s: float, longest_s: float) -> tuple[Wave, Wave, float]:
    """For each sample the number of its beat and the seconds since that began; a beat's length."""
    length_s = dice.between(shortest_s, longest_s)
    numbers, since = np.divmod(dice.seconds() + dice.random.random() * length_s, length_s)
    return numbers, since, length_s


def per_beat(dice: Dice, numbers: Wave) -> Wave:
    """A random number from 0 to 1 that changes with the beat."""
    return np.asarray(dice.random.random(int(numbers.max()) + 1)[numbers.astype(int)])


def melody(dice: Dice, numbers: Wave) -> Wave:
    """Ratios of pitch, up to an octave."""
    return np.asarray(2**(np.floor(per_beat(dice, numbers) * dice.pick(1, 1, 6, 13)) / 12))


def contour(dice: Dice, since: Wave) -> Wave:
    return np.asarray(np.exp(-since / dice.between(0.08, 30))
                      * np.minimum(since / dice.between(0.001, 0.1), 1))


def notes(dice: Dice, lowest_hz: float = 30, highest_hz: float = 1200) -> Wave:
    root_hz = dice.between(lowest_hz, highest_hz)
    ratios = dice.pick([1], [1], [1], [1, dice.between(1.002, 1.02)], [1, 1.26, 1.498], [1, 0.5],
                       [1, 1.498], [1, 1.007, 0.992], [1, dice.between(1.1, 3)])
    numbers, since, _ = beats(dice, 0.12, 3)
    pitch_hz = root_hz * melody(dice, numbers)
    band_hz = min(dice.pick(20000, 7900, 3500), 0.49 * dice.rate_hz)
    table = partials(dice, int(band_hz / pitch_hz.max() / max(ratios)))
    vibrato = dice.chance(0.3) * dice.between(0.002, 0.03) * np.sin(35 * dice.seconds())
    turns = turns_of(dice, pitch_hz * (1 + vibrato))
    if dice.chance(0.2):  # Frequency modulation.
        modulator = np.sin(2 * np.pi * dice.pick(1, 2, 3, 1.41) * turns)
        turns = turns + dice.between(0.03, 1.5) * contour(dice, since) * modulator
    elif dice.chance(0.12):  # A faster oscillator, which this one restarts and may cut short.
        ratio = dice.between(1.2, 10) * np.exp(0.4 * dice.wander(6))
        turns = np.minimum(turns % 1, dice.pick(1, dice.evenly(0.2, 0.8))) * ratio
    x = np.sum([played(table, turns * ratio + dice.random.random()) for ratio in ratios], 0)
    if dice.chance(0.4):
        x = dice.high_cut(x, dice.pick(1, 2, 4), max(root_hz * dice.between(2, 30), 100))
    return np.asarray(x * contour(dice, since) if dice.chance(0.7) else x)


def opening_filter(dice: Dice, x: Wave, lowest_hz: float, opening: Wave) -> Wave:
    """A resonant low-pass whose corner rises with `opening`, from 0 to 1."""
    damping, span, stops = dice.between(0.12, 1), dice.between(3, 40), 5
    out = np.zeros(dice.frames)
    for stop in range(stops):
        angle = min(2 * np.pi * lowest_hz * span**(stop / (stops - 1)) / dice.rate_hz, 2.5)
        radius = np.exp(-damping * angle)
        below = [1, -2 * radius * np.cos(angle * (1 - damping**2)**0.5), radius**2]
        share = np.maximum(1 - np.abs(opening * (stops - 1) - stop), 0)
        out += share * filtered(x, [sum(below)], below)
    return out


def bass(dice: Dice) -> Wave:
    x = unit(notes(dice, 28, 130))
    if dice.chance(0.6):
        since = beats(dice, 0.12, 2)[1]
        opening = dice.pick(np.exp(-since / dice.between(0.02, 0.5)),
                            0.5 + 0.5 * np.sin(dice.between(2, 50) * dice.seconds()))
        x = unit(opening_filter(dice, x, dice.between(60, 300), opening))
    return x


def driven(dice: Dice) -> Wave:
    """Saturation as part of an instrument: it comes before the notes get their contour."""
    x = np.tanh(dice.between(1, 6) * dice.pick(bass, bass, notes)(dice))
    return np.asarray(x * contour(dice, beats(dice, 0.12, 2)[1]))


def chip_wave(dice: Dice, turns: Wave) -> Wave:
    """With the aliases and the coarse steps of an old sound chip."""
    phase = turns % 1
    shape = dice.pick("pulse", "pulse", "pulse", "triangle", "saw", "noise")
    if shape == "pulse":
        return np.where(phase < dice.pick(0.5, 0.5, 0.25, 0.125), 1.0, -1.0)
    if shape == "noise":
        return np.asarray(np.sign(per_beat(dice, np.floor(16 * turns)) - 0.5))
    steps = dice.pick(8, 8, 2048)
    ramp = 2 * phase - 1 if shape == "saw" else 4 * np.abs(phase - 0.5) - 1
    return np.asarray(np.round(steps * ramp) / steps)


def chip(dice: Dice) -> Wave:
    x = np.zeros(dice.frames)
    for _ in range(dice.pick(1, 1, 2, 3, 4)):
        numbers, since, _ = beats(dice, 0.04, 1.5)
        pitch_hz = dice.between(40, 1000) * melody(dice, numbers)
        volume = np.ceil(15 * np.exp(-since / dice.between(0.05, 30))) / 15
        x += dice.between(0.3, 1) * volume * chip_wave(dice, turns_of(dice, pitch_hz))
    return dice.high_cut(x, dice.pick(1, 2), dice.between(1000, 14000)) if dice.chance(0.5) else x


def kick(dice: Dice) -> Wave:
    since = beats(dice, 0.25, 0.7)[1]
    sweep_s = dice.between(0.005, 0.08)
    turns = dice.between(25, 120) * since + dice.between(10, 400) * sweep_s * (
        1 - np.exp(-since / sweep_s))
    x = np.sin(2 * np.pi * turns)
    if dice.chance(0.45):  # From a chip or a synthesiser.
        x = chip_wave(dice, turns) if dice.chance(0.5) else played(partials(dice, 12), turns)
        x = dice.high_cut(x, dice.pick(1, 2), dice.between(200, 4000))
    return np.asarray(x * np.exp(-since / dice.between(0.015, 0.4)))


def syllables(dice: Dice, since: Wave, length_s: float) -> Wave:
    """A contour that is round, or flat with short edges."""
    position = np.minimum(since / (length_s * dice.evenly(0.3, 1)), 1)
    return np.asarray(np.minimum(np.sin(np.pi * position) * dice.pick(1, 1, 2, 5, 50), 1)**2)


def whistle(dice: Dice) -> Wave:
    """Birds, bats, sirens, beeps and test tones, up to half the rate."""
    highest_hz = 0.495 * dice.rate_hz
    centre_hz = dice.pick(dice.between(200, highest_hz), dice.evenly(1500, min(9000, highest_hz)))
    numbers, since, length_s = beats(dice, 0.02, 2)
    octaves = np.zeros(dice.frames)
    if dice.chance(0.75):
        start, end = (per_beat(dice, numbers) - 0.5 for _ in range(2))
        octaves += dice.between(0.1, 2) * (start + dice.chance(0.7) * end * since / length_s)
    if dice.chance(0.4):
        octaves += dice.between(0.005, 0.3) * np.sin(dice.between(3, 500) * dice.seconds())
    pitch_hz = np.minimum(centre_hz * 2**octaves, highest_hz)
    angles = 2 * np.pi * turns_of(dice, pitch_hz)
    x = np.sin(angles)
    for ratio in dice.pick([], [], [2], [2, 3], [3], [dice.between(0.5, 1.8)]):
        x += dice.between(0.01, 1) * np.sin(ratio * angles) * (ratio * pitch_hz < highest_hz)
    if dice.chance(0.7):
        x *= syllables(dice, since, length_s) * (1 - dice.evenly(0, 0.6) * per_beat(dice, numbers))
    return np.asarray(x)


def hum(dice: Dice) -> Wave:
    """Machines and insects: a steady tone, up to half the rate, that beats or throbs."""
    angles = 2 * np.pi * dice.pick(dice.between(0.003, 0.49), dice.evenly(0.05, 0.49)) * np.arange(
        dice.frames)
    beat = 2 * np.pi * turns_of(dice, dice.between(3, 600) * dice.drift(0.05))
    depth = dice.evenly(0.2, 1)
    x = np.sin(angles) + depth * dice.pick(np.sin(angles + beat), np.sin(angles) * np.sin(beat))
    return np.asarray(x * dice.drift(0.05) + dice.between(0.001, 0.1) * dice.noise())


def horn(dice: Dice) -> Wave:
    """Horns, buzzers and the calls of animals: a buzz through a few resonances."""
    _, since, length_s = beats(dice, 0.15, 3)
    pitch_hz = dice.between(120, 1400) * np.exp(dice.between(0.001, 0.2) * dice.wander(8))
    table = partials(dice, int(min(0.3 * dice.rate_hz, 7000) / pitch_hz.max()))
    turns = turns_of(dice, pitch_hz)
    x = played(table, turns) + dice.chance(0.4) * played(table, dice.between(1.15, 1.35) * turns)
    for _ in range(dice.pick(0, 1, 2, 4)):
        x = filtered(x, *dice.resonance(300, 4000))
    return np.asarray(x * syllables(dice, since, length_s))


def vowels(dice: Dice) -> Wave:
    """A speech synthesiser or a vocoder: exact pulses through formants, with next to no breath."""
    numbers, _, length_s = beats(dice, 0.15, 0.5)
    x = np.zeros(dice.frames)
    usual_hz, open_share = dice.between(80, 280), dice.evenly(0.35, 0.9)
    sharpness, breath = dice.pick(1, 2, 2, 3), dice.between(0.001, 0.05)
    for begin, count in zip(*np.unique(numbers, return_index=True, return_counts=True)[1:]):
        position = np.arange(count) / (length_s * dice.rate_hz) + (begin == 0) * (
            1 - count / (length_s * dice.rate_hz))
        pitch_hz = usual_hz * dice.between(0.7, 1.4) * (1 + dice.evenly(-0.2, 0.2) * position)
        opened = turns_of(dice, pitch_hz) % 1 / open_share
        # The slope of a flow that rises slowly and stops at once.
        sound = (opened < 1) * opened**(sharpness - 1) * (sharpness - (sharpness + 1) * opened)
        sound = sound + breath * dice.random.standard_normal(count)
        for low_hz, high_hz in ((280, 850), (900, 2200), (2300, 3400)):
            radius = np.exp(-np.pi * dice.between(50, 110) * (low_hz / 280)**0.4 / dice.rate_hz)
            angle = 2 * np.pi * dice.between(low_hz, high_hz) / dice.rate_hz
            below = [1, -2 * radius * np.cos(angle), radius**2]
            sound = filtered(sound, [sum(below)], below)
        shape = np.sin(np.pi * np.clip(position / dice.evenly(0.6, 1), 0, 1)).clip(0)
        x[begin:begin + count] = dice.evenly(0.4, 1) * shape**dice.pick(0.5, 1, 1) * sound
    return x


def squarish(dice: Dice) -> Wave:
    """A bass or a tone, anywhere on the way from round to square."""
    tone = np.sin(2 * np.pi * dice.between(30, 1200) * dice.seconds())
    drive = dice.pick(0.01, dice.between(0.5, 8), dice.between(2, 8))
    x = unit(np.tanh(drive * dice.pick(tone, tone, unit(bass(dice)), unit(kick(dice)))))
    return np.asarray(x * contour(dice, beats(dice, 0.12, 2)[1]) if dice.chance(0.5) else x)


def rumble(dice: Dice) -> Wave:
    """From hiss to wind."""
    x = dice.noise() if dice.chance(0.25) else dice.smoothed(dice.noise(), dice.between(1e-4, 2e-2))
    if dice.chance(0.5):
        x = dice.high_cut(x, 2, dice.between(30, 4000))
    return np.asarray(x * contour(dice, beats(dice, 0.15, 3)[1]))


def clicks(dice: Dice) -> Wave:
    x = np.zeros(dice.frames)
    count = 1 + dice.pick(4, 13, 50) * dice.frames // dice.rate_hz
    for start in dice.random.integers(dice.frames, size=count):
        frames = 1 + int(dice.between(3e-5, 2e-3) * dice.rate_hz)
        x[start:start + frames] = dice.pick(1, -1, dice.evenly(-1, 1))
    return dice.high_cut(x, 2, dice.between(3000, 20000))


def electronic(dice: Dice) -> Wave:
    x = unit(dice.pick(bass, bass, driven)(dice))
    for part in (kick, dice.pick(notes, chip), rumble):
        x += dice.chance(0.7) * dice.between(0.03, 1.2) * unit(part(dice))
    return unit(x)


def synthesise(dice: Dice, may_saturate: bool) -> Wave:
    sounds = [*7 * [notes], *3 * [bass, whistle], *2 * [chip, kick, horn, rumble], clicks]
    return unit(dice.pick(*sounds, *2 * may_saturate * [driven, electronic])(dice))
