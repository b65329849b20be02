# SPDX-License-Identifier: LGPL-2.1-or-later
"""The ways by which clipped audio reaches people: filters, other rates and codecs, in series."""

from collections.abc import Callable
from functools import reduce

import numpy as np
from scipy import signal

from .audio import Audio
from .treatments import Damage, Process, codec, resampled, rounded, unchanged

# Codecs clamp at full scale, and filters overshoot.
HEADROOM = 0.5


def _series(*steps: Process) -> Process:
    return lambda audio: reduce(lambda done, step: step(done), steps, audio)


def _to(rate_hz: int) -> Process:
    return lambda audio: resampled(audio, rate_hz)


def _filter(kind: str, order: int, corner_hz: float) -> Process:
    def apply(audio: Audio) -> Audio:
        sections = signal.butter(order, corner_hz, kind, fs=audio.rate_hz, output="sos")
        return audio.with_samples(signal.sosfilt(sections, audio.samples, axis=0))

    return apply


def _bass_boost(audio: Audio) -> Audio:
    """A shelf of 4 dB."""
    return audio.with_samples(audio.samples + 0.6 * _filter("lowpass", 1, 250)(audio).samples)


def _levelled(audio: Audio) -> Audio:
    """A gain that swings by 2 dB each way, as under an automatic level control."""
    time_s = np.arange(len(audio.samples))[:, np.newaxis] / audio.rate_hz
    return audio.with_samples(audio.samples * 10 ** (0.1 * np.sin(2 * np.pi * 0.7 * time_s)))


def _hard(audio: Audio, level: float) -> Audio:
    return audio.clipped(level)


def _rounded_corner(audio: Audio, level: float) -> Audio:
    """An amplifier that bends over the last decibels."""
    return audio.with_samples(audio.samples / (1 + (audio.samples / level) ** 8) ** (1 / 8))


def _chain(
    *kept: Process,
    added: Process = unchanged,
    clip: Callable[[Audio, float], Audio] = _hard,
) -> Damage:
    """The steps in `kept` belong in the ideal output too; what `added` does is a fault."""
    keep = _series(*kept, lambda audio: audio.scaled(HEADROOM))
    return lambda clean, level: (added(keep(clip(clean, level))), keep(clean))


CHAINS: dict[str, Damage] = {
    "to 16 kHz": _chain(_to(16000), added=rounded),
    "to 11 kHz and up to 44.1": _chain(_to(11025), _to(44100), added=rounded),
    "low cut at 100 Hz": _chain(_filter("highpass", 2, 100), added=rounded),
    "bass boost, MP3": _chain(_bass_boost, _to(44100), added=codec("libmp3lame", "a.mp3", 64)),
    "voice message": _chain(
        _filter("highpass", 1, 60), _to(16000), added=codec("libopus", "a.opus", 20)
    ),
    "landline": _chain(
        _filter("highpass", 2, 200), _to(8000), added=codec("pcm_mulaw", "a.wav", 64)
    ),
    "camera": _chain(
        _filter("highpass", 1, 120), _levelled, _to(48000), added=codec("aac", "a.m4a", 80)
    ),
    "uploaded twice": _chain(
        _to(44100), added=_series(codec("aac", "a.m4a", 96), codec("libopus", "a.opus", 48))
    ),
    "amplifier, to 22 kHz": _chain(
        _filter("highpass", 1, 30), _to(22050), added=rounded, clip=_rounded_corner
    ),
}
