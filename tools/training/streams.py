# SPDX-License-Identifier: LGPL-2.1-or-later
"""Streams of some seconds, in which the damage may come and go, for fitting the decisions."""
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from .coding import through_codec
from .damage import clip, cut_low, limited, squash_gain
from .dice import Dice, Wave, unit
from .examples import RATES_HZ, Example, Mix, clean_sound, draw_group
from .recordings import Recordings
from .stage_dump import Library
from .synthesiser import bass, driven, hum, notes, rumble, squarish, synthesise, vowels

PART_SECONDS = (0.7, 2, 2, 2, 4)
GROUP = 40
SHORT_SECONDS = 2
PLAYED_SECONDS, FLAT_SECONDS = 12, (0.8, 0.8, 0.8, 3)
MEDLEY_SOUNDS = 10
OTHER_PHASES = 5
GOOD_LEFT_SHARE = 0.15  # Of the loss, after a repair.
LOOKAHEADS_MS = (64, 64, 64, 64, 64, 10, 10, 10, 200)


@dataclass
class Stream:
    rate_hz: int
    audio: Wave
    lost: Wave
    parts: list[tuple[int, bool | None]]  # The end of each, and is_rough().
    lookahead_ms: int


def clean_stream(dice: Dice, x: Wave) -> Stream:
    """In 16 bits, at any usual level."""
    audio = (np.round(x * dice.between(3000, 30000)) / 32768).astype(np.float32)
    return Stream(dice.rate_hz, audio, np.zeros_like(audio), [(len(x), False)],
                  dice.pick(*LOOKAHEADS_MS))


def damaged_stream(dice: Dice, x: Wave, audio: Wave, rough: bool | None) -> Stream:
    lookahead_ms = dice.pick(*LOOKAHEADS_MS, *(() if rough else (400, 400)))
    return Stream(dice.rate_hz, audio.astype(np.float32), (x - audio).astype(np.float32),
                  [(len(x), rough)], lookahead_ms)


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
                  count: int = GROUP, seconds: float = 0,
                  parts: tuple[int, ...] = (1,)) -> list[Stream]:
    """Each stream joins as many examples as a pick from `parts` says."""
    streams = []
    for _ in range(groups):
        own = dice.at(dice.pick(*RATES_HZ), seconds or dice.pick(*PART_SECONDS))
        examples = draw_group(own, recordings, mix, count)
        while examples:
            taken = dice.pick(*parts)
            streams.append(joined(own, examples[:taken]))
            del examples[:taken]
    return streams


def played_streams(dice: Dice, recordings: Recordings, count: int) -> list[Stream]:
    """Clean recordings for longer, as they are or as a broadcaster would send them."""
    streams = []
    for _ in range(count):
        kind = dice.pick("music", "music", "speech", "speech", "effects")
        own = dice.at(recordings.pool(dice, kind).rate_hz, PLAYED_SECONDS)
        x = recordings.draw(own, kind)
        if dice.chance(0.3):
            x = unit(x * squash_gain(own, x))
        if dice.chance(0.06) and own.rate_hz in RATES_HZ:
            x = through_codec(own, 0.8 * x)
        streams.append(clean_stream(own, x))
    return streams


def limited_streams(dice: Dice, recordings: Recordings, count: int) -> list[Stream]:
    """Clean, though every loud peak ends at one height. Few voices have broad tops as well, so
    each is heard with several phases, and the one with the broadest is kept."""
    streams = []
    for _ in range(count):
        own = dice.at(dice.pick(*RATES_HZ, 48000, 48000), SHORT_SECONDS)
        x = recordings.draw(own, dice.pick("speech", "speech", "speech", ""))
        takes = [unit(limited(own, take) if dice.chance(0.6) else take * squash_gain(own, take))
                 for take in (x, *(own.all_pass(x) for _ in range(OTHER_PHASES)))]
        streams.append(clean_stream(own, max(takes, key=lambda take: np.sum(abs(take) > 0.95))))
    return streams


def game_streams(dice: Dice, recordings: Recordings, count: int) -> list[Stream]:
    """Clean effects as games store them: at a low rate, often limited, and often in few bits."""
    streams = []
    for _ in range(count):
        own = dice.at(dice.pick(8000, 11025, 11025, 22050, 22050, 44100), 3)
        kind = dice.pick("effects", "effects", "effects", "speech", "music", hum, rumble, rumble)
        x = unit(recordings.draw(own, kind) if isinstance(kind, str) else kind(own))
        if dice.chance(0.7):
            x = unit(limited(own, x) if dice.chance(0.5) else x * squash_gain(own, x))
        if dice.chance(0.4):
            steps = dice.between(6, 127)
            x = np.round(x * steps) / steps
        streams.append(clean_stream(own, x))
    return streams


def medley_streams(dice: Dice, recordings: Recordings, count: int) -> list[Stream]:
    """Many short clean sounds, most with the same peak, as a game or a playlist has them. Some
    follow rough clipping, whose verdict must not carry over."""
    streams = []
    for _ in range(count):
        rate_hz, kind = dice.pick(*RATES_HZ), dice.pick("effects", "effects", "speech", "", "music")
        stream = clean_stream(dice.at(rate_hz, 0), np.concatenate([
            np.pad(recordings.draw(dice.at(rate_hz, dice.between(0.3, 3)), kind)
                   * dice.pick(1, 1, dice.between(0.2, 1)), (0, int(dice.evenly(0, 0.4) * rate_hz)))
            for _ in range(MEDLEY_SOUNDS)]))
        if dice.chance(0.5):
            own = dice.at(rate_hz, 1)
            x = recordings.draw(own, "speech") * dice.between(0.3, 2.5)
            level = np.abs(x).max() * dice.between(0.15, 0.4)
            audio = x.clip(-level, level) + 0.005 * level * own.noise()
            stream.parts = [(len(x), True), (len(x) + len(stream.audio), False)]
            stream.audio = np.append(audio, stream.audio).astype(np.float32)
            stream.lost = np.append(x - audio, stream.lost).astype(np.float32)
        streams.append(stream)
    return streams


def aftermath_streams(dice: Dice, recordings: Recordings, count: int) -> list[Stream]:
    """A moment of rough clipping, and then another sound, which is clean and mostly quieter."""
    streams = []
    for _ in range(count):
        rate_hz = dice.pick(*RATES_HZ, 11025, 22050, 44100)
        first, second = dice.at(rate_hz, dice.between(0.2, 0.8)), dice.at(rate_hz, 2.5)
        x = recordings.draw(first)
        level = np.quantile(np.abs(x), 1 - dice.between(0.002, 0.2)) + 1e-3
        clipped = x.clip(-level, level) + dice.between(1e-3, 0.02) * level * first.noise()
        kind = dice.pick("effects", "effects", "speech", "speech", "music", "synthetic")
        after = level * dice.between(0.15, 1.3) * clean_sound(second, recordings, kind, True)
        after = np.pad(after, (int(dice.evenly(0, 0.5) * rate_hz), 0))
        stream = damaged_stream(first, np.append(x, after), np.append(clipped, after), None)
        streams.append(replace(stream, parts=[(len(x), True), (len(stream.audio), False)]))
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
        streams.append(damaged_stream(own, x, audio, False))
    return streams


def light_streams(dice: Dice, recordings: Recordings, count: int) -> list[Stream]:
    """A few flat tops, or those of one side, and in some a faint hiss. Only with that hiss are they
    the verdict's business."""
    streams = []
    for _ in range(count):
        own = dice.at(dice.pick(*RATES_HZ, 48000, 48000), 1)
        x = clean_sound(own, recordings, dice.pick("speech", "speech", "vowels", "music"), False)
        level = np.quantile(np.abs(x), 1 - dice.between(5e-4, 0.3)) + 1e-3
        audio = x.clip(dice.pick(-level, -level, -1), level)
        if rough := dice.chance(0.3):
            audio = audio + level * dice.between(5e-4, 0.02) * own.noise()
        streams.append(damaged_stream(own, x, audio, rough))
    return streams


def heavy_streams(dice: Dice, recordings: Recordings, count: int) -> list[Stream]:
    """Speech of which little but the zero crossings is left."""
    streams = []
    for _ in range(count):
        own = dice.at(dice.pick(*RATES_HZ), min(FLAT_SECONDS))
        x = recordings.draw(own, "speech")
        level = dice.between(0.01, 0.2)
        streams.append(damaged_stream(own, x, x.clip(-level, level), False))
    return streams


def tone_streams(dice: Dice, count: int) -> list[Stream]:
    """From round to square, and clipped: the shares must tell the two apart by their flanks."""
    streams = []
    for _ in range(count):
        own = dice.at(dice.pick(*RATES_HZ), min(FLAT_SECONDS) / 2)
        x = squarish(own) + dice.between(1e-4, 0.02) * own.noise()
        level = dice.evenly(0.2, 0.85)
        streams.append(damaged_stream(own, x, x.clip(-level, level), None))
    return streams


def synthesised_streams(dice: Dice, count: int) -> list[Stream]:
    """Clean, and cheap to draw. Their tops fool the network more often than any recording's."""
    streams = []
    for _ in range(count):
        own = dice.at(dice.pick(*RATES_HZ), SHORT_SECONDS)
        x = dice.pick(bass, driven, lambda one: synthesise(one, True))(own)
        if dice.chance(0.6):
            x = own.low_cut(x, dice.pick(1, 1, 2), dice.between(5, 200))
        streams.append(clean_stream(own, unit(x)))
    return streams


def saturated_streams(dice: Dice, recordings: Recordings, count: int) -> list[Stream]:
    """Straight from an overdriven analogue stage, so that its curve can be found."""
    streams = []
    for _ in range(count):
        own = dice.at(dice.pick(*RATES_HZ), SHORT_SECONDS)
        x = recordings.draw(own, dice.pick("speech", "music", "instruments"))
        lost = clip(own, x, dice.between(0.12, 0.6), soft=True, plain=True)[0]
        streams.append(damaged_stream(own, x, x - lost, True))
    return streams


def lead_streams(dice: Dice, recordings: Recordings, count: int) -> list[Stream]:
    """Rough clipping of music, and then of a squarish note in it, which looks far deeper cut than
    it is. It teaches the shares caution and tells the verdict nothing."""
    streams = []
    for _ in range(count):
        own = dice.at(dice.pick(*RATES_HZ), 1)
        lead = unit(np.tanh(dice.pick(0.1, dice.between(1, 10)) * unit(notes(own, 60, 2000))))
        music = recordings.draw(own, "music")
        x = np.where(own.seconds() < 0.6, 2 * music, lead + dice.between(0.05, 0.6) * music) / 2
        level = dice.between(0.2, 0.45)
        audio = x.clip(-level, level) + dice.between(2e-4, 0.02) * own.noise()
        streams.append(damaged_stream(own, x, audio, None))
    return streams


def call_streams(dice: Dice, recordings: Recordings, count: int) -> list[Stream]:
    """A voice that overdrives a telephone or a headset, whose low cut comes afterwards."""
    streams = []
    for _ in range(count):
        own = dice.at(dice.pick(8000, 8000, 16000, 16000, 48000), SHORT_SECONDS)
        is_vowels = dice.chance(0.1)
        x = unit(vowels(own)) if is_vowels else recordings.draw(own, dice.pick(*4 * ["speech"], ""))
        level = dice.pick(dice.between(0.15, 0.6), dice.between(0.04, 0.6))
        x, audio = cut_low(own, np.array([x, x.clip(-level, level)]), False, telephone_share=0.5)
        streams.append(damaged_stream(own, x, audio + dice.between(1e-5, 1e-3) * own.noise(), True))
    return streams


def coded_streams(dice: Dice, recordings: Recordings, count: int) -> list[Stream]:
    """A few tops cut off, and then only a codec, which leaves them nearly flat."""
    own = dice.at(dice.pick(32000, 44100, 44100, 48000, 48000), SHORT_SECONDS)
    sounds = [dice.between(0.2, 0.9) * recordings.draw(own, dice.pick("speech", "speech", "music"))
              for _ in range(count)]
    levels = [np.quantile(np.abs(x), 1 - dice.between(3e-4, 0.02)) for x in sounds]
    coded = through_codec(own, np.concatenate([x.clip(-y, y) for x, y in zip(sounds, levels)]))
    return [damaged_stream(own, audio + x - x.clip(-level, level), audio, True)
            for x, level, audio in zip(sounds, levels, coded.reshape(count, -1))]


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


def repaired_once(stream: Stream, output: Wave, library: Library) -> Stream | None:
    """What the library made of a stream. It counts as clean if the repair is good, or if a second
    pass harms it. Otherwise it tells the verdict nothing."""
    def energy(x: Wave) -> float:
        return float(x @ x)

    left = stream.lost - (output - stream.audio)
    if len(stream.parts) > 1 or np.array_equal(output, stream.audio):
        return None
    again = library.run(output, stream.rate_hz, f"lookahead={stream.lookahead_ms}").output
    is_clean = (energy(left) < GOOD_LEFT_SHARE * energy(stream.lost)
                or energy(left - (again - output)) > energy(left))
    return replace(stream, audio=output, lost=left,
                   parts=[(len(output), False if is_clean else None)])
