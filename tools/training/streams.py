# SPDX-License-Identifier: LGPL-2.1-or-later
"""Streams of some seconds, in which the damage may come and go, for fitting the decisions."""
from dataclasses import dataclass, replace

import numpy as np

from .coding import through_codec
from .damage import squash_gain
from .dice import Dice, Wave, unit
from .examples import RATES_HZ, Example, Mix, clean_sound, draw_group
from .recordings import Recordings

PART_SECONDS = (0.7, 2, 2, 2, 4)
GROUP = 40
PLAYED_SECONDS, MASTERED_SECONDS, FLAT_SECONDS = 12, 6, 0.8
LOOKAHEADS_MS = (64, 64, 64, 64, 64, 10, 10, 10, 200)


@dataclass
class Stream:
    rate_hz: int
    audio: Wave
    lost: Wave
    # The end of each part, and whether it has damage that plateaus do not explain.
    parts: list[tuple[int, bool]]
    lookahead_ms: int


def is_rough(example: Example) -> bool:
    audio, lost = example.rows[:2]
    off_plateaus = lost[(audio < audio.max() - 1e-4) & (audio > audio.min() + 1e-4)]
    return bool(off_plateaus @ off_plateaus > 0.01 * (lost @ lost))


def joined(dice: Dice, examples: list[Example]) -> Stream:
    gains = [dice.pick(1, dice.between(0.1, 1.6)) for _ in examples]
    audio, lost = np.concatenate([gain * one.rows[:2] for gain, one in zip(gains, examples)], 1)
    if dice.chance(0.5):
        audio = np.round(audio * 32768) / 32768
    parts = [((index + 1) * dice.frames, is_rough(one)) for index, one in enumerate(examples)]
    return Stream(dice.rate_hz, audio, lost, parts, dice.pick(*LOOKAHEADS_MS))


def drawn_streams(dice: Dice, recordings: Recordings, groups: int, mix: Mix) -> list[Stream]:
    streams = []
    for _ in range(groups):
        own = dice.at(dice.pick(*RATES_HZ), dice.pick(*PART_SECONDS))
        examples = draw_group(own, recordings, mix, GROUP)
        while examples:
            count = 1 if mix.clean == 1 else dice.pick(1, 1, 1, 2, 2, 3)
            streams.append(joined(own, examples[:count]))
            del examples[:count]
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


def mastered_streams(dice: Dice, recordings: Recordings, count: int) -> list[Stream]:
    """Music with a few of its samples on a ceiling, which only shows over some seconds."""
    streams = []
    for _ in range(count):
        own = dice.at(dice.pick(44100, 44100, 48000, 22050, 16000), MASTERED_SECONDS)
        x = recordings.draw(own, "music")
        if dice.chance(0.6):
            x = unit(x * squash_gain(own, x))
        level = np.quantile(np.abs(x), 1 - dice.between(0.005, 0.15)) + 1e-6
        audio = x.clip(-level, level)
        both = dice.evenly(0.3, 0.8) / level * np.array([audio, x - audio])
        if dice.chance(0.4):
            both = own.low_cut(both, dice.pick(1, 2), dice.between(3, 40))
        audio = (through_codec(own, both[0]) if dice.chance(0.7) else
                 both[0] + dice.between(2e-4, 3e-3) * own.noise())
        streams.append(Stream(own.rate_hz, audio.astype(np.float32), both[1].astype(np.float32),
                              [(len(x), True)], dice.pick(*LOOKAHEADS_MS)))
    return streams


def flat_streams(dice: Dice, recordings: Recordings, count: int) -> list[Stream]:
    """Much of each is on a plateau, so that the network has a part in the repair."""
    streams = []
    for _ in range(count):
        own = dice.at(dice.pick(*RATES_HZ), FLAT_SECONDS)
        kind = dice.pick("speech", "speech", "speech", "music", "music", "", "synthetic",
                         "squarish", "squarish", "vowels")
        x = clean_sound(own, recordings, kind, may_saturate=True)
        level = np.quantile(np.abs(x), dice.evenly(0.1, 0.75)) + 0.005
        audio = x.clip(-level, level)
        streams.append(Stream(own.rate_hz, audio.astype(np.float32), (x - audio).astype(np.float32),
                              [(len(x), False)], dice.pick(*LOOKAHEADS_MS, 400, 400)))
    return streams


def repaired_once(stream: Stream, output: Wave) -> Stream | None:
    """What the library made of a stream counts as clean, if most of the damage has gone."""
    left = stream.lost - (output - stream.audio)
    if len(stream.parts) > 1 or left @ left >= 0.5 * (stream.lost @ stream.lost):
        return None
    return replace(stream, audio=output, lost=left, parts=[(len(output), False)])
