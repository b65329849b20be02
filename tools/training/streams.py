# SPDX-License-Identifier: LGPL-2.1-or-later
"""Streams of some seconds, in which the damage may come and go, for fitting the decisions."""
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from .coding import through_codec
from .damage import squash_gain
from .dice import Dice, Wave, unit
from .examples import RATES_HZ, Example, Mix, clean_sound, draw_group
from .recordings import Recordings
from .synthesiser import squarish

PART_SECONDS = (0.7, 2, 2, 2, 4)
GROUP = 40
PLAYED_SECONDS, FLAT_SECONDS = 12, 0.8
MOST_LEFT_SHARE = 0.25  # Of the loss, for a repair to count as clean.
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
        own = dice.at(dice.pick(*RATES_HZ), FLAT_SECONDS)
        kind = dice.pick(*4 * ["speech"], *3 * ["vowels", "squarish"], "music", "music", "",
                         "synthetic")
        x = clean_sound(own, recordings, kind, may_saturate=True)
        level = dice.pick(np.quantile(np.abs(x), dice.evenly(0.1, 0.75)) + 0.005,
                          dice.evenly(0.2, 1.1))
        audio = x.clip(-level, level)
        streams.append(Stream(own.rate_hz, audio.astype(np.float32), (x - audio).astype(np.float32),
                              [(len(x), False)], dice.pick(*LOOKAHEADS_MS, 400, 400)))
    return streams


def tone_streams(dice: Dice, count: int) -> list[Stream]:
    """From round to square, and clipped: the shares must tell the two apart by their flanks."""
    streams = []
    for _ in range(count):
        own = dice.at(dice.pick(*RATES_HZ), FLAT_SECONDS / 2)
        x = squarish(own) + dice.between(1e-4, 0.02) * own.noise()
        audio = x.clip(-(level := dice.evenly(0.2, 0.85)), level)
        streams.append(Stream(own.rate_hz, audio.astype(np.float32), (x - audio).astype(np.float32),
                              [(len(x), None)], dice.pick(*LOOKAHEADS_MS, 400, 400)))
    return streams


def whole_recordings(recordings: Recordings, shard: int, shards: int) -> Iterator[Stream]:
    """One share of all the clean audio, as it is. It takes hours to show what is rare."""
    pieces = [(pool, begin) for pools in recordings.pools.values() for pool in pools
              for begin in range(0, len(pool.samples), PLAYED_SECONDS * pool.rate_hz)]
    for index in range(shard % shards, len(pieces), shards):
        pool, begin = pieces[index]
        audio = pool.samples[begin:begin + PLAYED_SECONDS * pool.rate_hz] / np.float32(32768)
        yield Stream(pool.rate_hz, audio, np.zeros_like(audio), [(len(audio), False)],
                     LOOKAHEADS_MS[index // shards % len(LOOKAHEADS_MS)])


def repaired_once(stream: Stream, output: Wave) -> Stream | None:
    """What the library made of a stream. It counts as clean if most of the damage has gone, and
    otherwise tells the verdict nothing."""
    left = stream.lost - (output - stream.audio)
    if len(stream.parts) > 1 or np.array_equal(output, stream.audio):
        return None
    is_clean = left @ left < MOST_LEFT_SHARE * (stream.lost @ stream.lost)
    return replace(stream, audio=output, lost=left,
                   parts=[(len(output), False if is_clean else None)])
