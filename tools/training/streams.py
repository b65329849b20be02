# SPDX-License-Identifier: LGPL-2.1-or-later
"""Streams of some seconds, in which the damage may come and go, for fitting the decisions."""
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from .coding import through_codec
from .damage import clip, squash_gain
from .dice import Dice, Wave, unit
from .examples import RATES_HZ, Example, Mix, clean_sound, draw_group
from .recordings import Recordings
from .synthesiser import bass, driven, squarish, synthesise

PART_SECONDS = (0.7, 2, 2, 2, 4)
GROUP = 40
SHORT_SECONDS = 2
PLAYED_SECONDS, FLAT_SECONDS = 12, (0.8, 0.8, 0.8, 3)
GOOD_LEFT_SHARE, FAIR_LEFT_SHARE = 0.25, 0.45  # Of the loss, after a repair.
LOOKAHEADS_MS = (64, 64, 64, 64, 64, 10, 10, 10, 200)


@dataclass
class Stream:
    rate_hz: int
    audio: Wave
    lost: Wave
    parts: list[tuple[int, bool | None]]  # The end of each, and is_rough().
    lookahead_ms: int


def is_rough(audio: Wave, lost: Wave) -> bool | None:
    """Whether it has damage that plateaus do not explain; None if that is too slight to matter."""
    off_plateaus = lost[(audio < audio.max() - 1e-4) & (audio > audio.min() + 1e-4)]
    share = off_plateaus @ off_plateaus / (lost @ lost + 1e-20)
    return None if 1e-4 < share < 0.03 else bool(share > 1e-4)


def joined(dice: Dice, examples: list[Example]) -> Stream:
    gains = [dice.pick(1, dice.between(0.1, 1.6)) for _ in examples]
    audio, lost = np.concatenate([gain * one.rows[:2] for gain, one in zip(gains, examples)], 1)
    if dice.chance(0.5):
        audio = np.round(audio * 32768) / 32768
    audio, lost = audio.astype(np.float32), lost.astype(np.float32)
    parts = [(end, is_rough(audio[end - dice.frames:end], lost[end - dice.frames:end]))
             for end in range(dice.frames, len(audio) + 1, dice.frames)]
    return Stream(dice.rate_hz, audio, lost, parts, dice.pick(*LOOKAHEADS_MS))


def drawn_streams(dice: Dice, recordings: Recordings, groups: int, mix: Mix,
                  count: int = GROUP, seconds: float = 0) -> list[Stream]:
    streams = []
    for _ in range(groups):
        own = dice.at(dice.pick(*RATES_HZ), seconds or dice.pick(*PART_SECONDS))
        examples = draw_group(own, recordings, mix, count)
        while examples:
            parts = 1 if mix.clean == 1 else dice.pick(1, 1, 1, 2, 2, 3)
            streams.append(joined(own, examples[:parts]))
            del examples[:parts]
    return streams


def played_streams(dice: Dice, recordings: Recordings, count: int) -> list[Stream]:
    """Clean recordings for longer, as they are or as a broadcaster would send them."""
    streams = []
    for _ in range(count):
        kind = dice.pick("music", "music", "")
        own = dice.at(recordings.pool(dice, kind).rate_hz, PLAYED_SECONDS)
        x = recordings.draw(own, kind)
        if dice.chance(0.3):
            x = unit(x * squash_gain(own, x))
        if dice.chance(0.06) and own.rate_hz in RATES_HZ:
            x = through_codec(own, 0.8 * x)
        audio = (np.round(x * dice.between(3000, 30000)) / 32768).astype(np.float32)
        streams.append(Stream(own.rate_hz, audio, np.broadcast_to(np.float32(0), len(audio)),
                              [(len(audio), False)], dice.pick(*LOOKAHEADS_MS)))
    return streams


def flat_streams(dice: Dice, recordings: Recordings, count: int) -> list[Stream]:
    """Many have much on a plateau, so that the network has a part in the repair."""
    streams = []
    for _ in range(count):
        own = dice.at(dice.pick(*RATES_HZ), dice.pick(*FLAT_SECONDS))
        kind = dice.pick(*4 * ["speech"], *3 * ["vowels", "squarish"], "music", "music", "",
                         "synthetic")
        x = clean_sound(own, recordings, kind, may_saturate=True)
        level = dice.pick(np.quantile(np.abs(x), dice.evenly(0.1, 0.75)) + 0.005,
                          dice.evenly(0.2, 1.1))
        audio = x.clip(-level * dice.pick(1, 1, 1, dice.between(1, 5)), level)
        streams.append(Stream(own.rate_hz, audio.astype(np.float32), (x - audio).astype(np.float32),
                              [(len(x), False)], dice.pick(*LOOKAHEADS_MS, 400, 400)))
    return streams


def tone_streams(dice: Dice, count: int) -> list[Stream]:
    """From round to square, and clipped: the shares must tell the two apart by their flanks."""
    streams = []
    for _ in range(count):
        own = dice.at(dice.pick(*RATES_HZ), min(FLAT_SECONDS) / 2)
        x = squarish(own) + dice.between(1e-4, 0.02) * own.noise()
        audio = x.clip(-(level := dice.evenly(0.2, 0.85)), level)
        streams.append(Stream(own.rate_hz, audio.astype(np.float32), (x - audio).astype(np.float32),
                              [(len(x), None)], dice.pick(*LOOKAHEADS_MS, 400, 400)))
    return streams


def synthesised_streams(dice: Dice, count: int) -> list[Stream]:
    """Clean, and cheap to draw. Their tops fool the network more often than any recording's."""
    streams = []
    for _ in range(count):
        own = dice.at(dice.pick(*RATES_HZ), SHORT_SECONDS)
        x = dice.pick(bass, driven, lambda one: synthesise(one, True))(own)
        if dice.chance(0.6):
            x = own.low_cut(x, dice.pick(1, 1, 2), dice.between(5, 200))
        audio = (np.round(unit(x) * dice.between(3000, 30000)) / 32768).astype(np.float32)
        streams.append(Stream(own.rate_hz, audio, np.zeros_like(audio), [(len(audio), False)],
                              dice.pick(*LOOKAHEADS_MS)))
    return streams


def saturated_streams(dice: Dice, recordings: Recordings, count: int) -> list[Stream]:
    """Straight from an overdriven analogue stage, so that its curve can be found."""
    streams = []
    for _ in range(count):
        own = dice.at(dice.pick(*RATES_HZ), SHORT_SECONDS)
        x = recordings.draw(own, dice.pick("speech", "music", "instruments"))
        lost = clip(own, x, dice.between(0.12, 0.6), soft=True, plain=True)[0].astype(np.float32)
        streams.append(Stream(own.rate_hz, (x - lost).astype(np.float32), lost, [(len(x), True)],
                              dice.pick(*LOOKAHEADS_MS)))
    return streams


def electronic_streams(dice: Dice, recordings: Recordings, count: int) -> list[Stream]:
    """Sound that was saturated by design before it clipped, so that its tops are lower than they
    look. It teaches the shares caution, and tells the verdict nothing."""
    mix = Mix(clean=0, heavy=0, synthetic=0.5, squarish=0.1, light=0, speech=0, mastered=0.2,
              undone_low_cuts=0, soft=0, driven=0.7)
    return [replace(stream, parts=[(len(stream.audio), None)])
            for stream in drawn_streams(dice, recordings, 1, mix, count, seconds=2)]


def whole_recordings(recordings: Recordings, shard: int, shards: int) -> Iterator[Stream]:
    """One share of all the clean audio, as it is. It takes hours to show what is rare."""
    pieces = [(pool, begin) for pools in recordings.pools.values() for pool in pools
              for begin in range(0, len(pool.samples), PLAYED_SECONDS * pool.rate_hz)]
    for index in range(shard % shards, len(pieces), shards):
        pool, begin = pieces[index]
        audio = pool.samples[begin:begin + PLAYED_SECONDS * pool.rate_hz] / np.float32(32768)
        yield Stream(pool.rate_hz, audio, np.zeros_like(audio), [(len(audio), False)],
                     LOOKAHEADS_MS[index // shards % len(LOOKAHEADS_MS)])


def repaired_once(stream: Stream, output: Wave, repair: Callable[[Wave], Wave]) -> Stream | None:
    """What the library made of a stream. It counts as clean if the repair is good, or fair and
    harmed by a second `repair`. Otherwise it tells the verdict nothing."""
    def energy(x: Wave) -> float:
        return float(x @ x)

    left = stream.lost - (output - stream.audio)
    if len(stream.parts) > 1 or np.array_equal(output, stream.audio):
        return None
    left_share = energy(left) / (energy(stream.lost) + 1e-20)
    is_clean = left_share < GOOD_LEFT_SHARE or (
        left_share < FAIR_LEFT_SHARE and energy(left - (repair(output) - output)) > energy(left))
    return replace(stream, audio=output, lost=left,
                   parts=[(len(output), False if is_clean else None)])
