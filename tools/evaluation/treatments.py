# SPDX-License-Identifier: LGPL-2.1-or-later
"""What happens to real audio before it reaches a declipper, with and without clipping."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np
from scipy import signal

from . import programs
from .audio import Audio, Samples

# Takes a clean recording and a clip level. Gives a declipper's input, and its ideal output.
Damage = Callable[[Audio, float], tuple[Audio, Audio]]
Process = Callable[[Audio], Audio]

STEPS_16_BIT = 2**15


def unchanged(audio: Audio) -> Audio:
    return audio


def rounded(audio: Audio, dither: Samples | float = 0) -> Audio:
    return audio.with_samples(np.rint(audio.samples * STEPS_16_BIT + dither) / STEPS_16_BIT)


def _dithered(audio: Audio) -> Audio:
    return rounded(audio, np.random.default_rng(0).triangular(-1, 0, 1, audio.samples.shape))


def _noisy(audio: Audio) -> Audio:
    """Adds noise 40 dB under the peak."""
    noise = np.random.default_rng(0).normal(0, np.abs(audio.samples).max(), audio.samples.shape)
    return audio.with_samples(audio.samples + noise / 100)


def _stepped(audio: Audio) -> Audio:
    """Turns the second half down by 6 dB."""
    samples = audio.samples.copy()
    samples[len(samples) // 2 :] /= 2
    return audio.with_samples(samples)


def _faded(audio: Audio) -> Audio:
    """Falls steadily by 3 dB."""
    return audio.with_samples(audio.samples * np.geomspace([1], [0.5**0.5], len(audio.samples)))


def _high_passed(audio: Audio) -> Audio:
    """A coupling capacitor: first order, at 20 Hz."""
    sections = signal.butter(1, 20, "highpass", fs=audio.rate_hz, output="sos")
    return audio.with_samples(signal.sosfilt(sections, audio.samples, axis=0))


def resampled(audio: Audio, rate_hz: int) -> Audio:
    ratio = Fraction(rate_hz, audio.rate_hz)
    return Audio(signal.resample_poly(audio.samples, ratio.numerator, ratio.denominator), rate_hz)


def _at_another_rate(audio: Audio) -> Audio:
    return resampled(audio, 44100 if audio.rate_hz == 48000 else 48000)


def codec(encoder: str, file_name: str, kbit_per_channel: int = 96) -> Process:
    """The container records the encoder's delay, so the decoded audio lines up."""

    def encode_and_decode(audio: Audio) -> Audio:
        raw = programs.raw_format(audio)
        options = ["-c:a", encoder, "-b:a", f"{kbit_per_channel * audio.channels}k"]
        decoded, _ = programs.run_on(
            audio,
            programs.ffmpeg(*raw, "-i", "in", *options, file_name),
            programs.ffmpeg("-i", file_name, *raw, "out"),
        )
        samples = np.zeros_like(audio.samples)
        samples[: len(decoded.samples)] = decoded.samples[: len(samples)]
        return audio.with_samples(samples)

    return encode_and_decode


def _filtered(graph: str) -> Process:
    return lambda audio: programs.run_on(audio, programs.ffmpeg_filter(audio, graph))[0]


def _after_clipping(kept: Process = unchanged, added: Process = unchanged) -> Damage:
    """What `kept` does belongs in the ideal output too; what `added` does is a fault."""
    return lambda clean, level: (added(kept(clean.clipped(level))), kept(clean))


def _clipped_between(low: float, high: float) -> Damage:
    return lambda clean, level: (
        clean.with_samples(np.clip(clean.samples, low * level, high * level)),
        clean,
    )


def _saturated(clean: Audio, level: float) -> tuple[Audio, Audio]:
    return clean.with_samples(np.tanh(clean.samples / level) * level), clean


def _wrapped(clean: Audio, _level: float) -> tuple[Audio, Audio]:
    """16-bit arithmetic that overflows by 3 dB."""
    loud = rounded(clean.scaled(2**0.5))
    return loud.with_samples((loud.samples + 1) % 2 - 1), loud


_mp3 = codec("libmp3lame", "coded.mp3")

# Undoing it is all or nothing, and would swamp a mean.
WRAP_AROUND = "wrap-around"

DAMAGES: dict[str, Damage] = {
    "flat": _after_clipping(),
    "turned down 20 dB, dithered": _after_clipping(lambda audio: audio.scaled(0.1), _dithered),
    "uneven levels": _clipped_between(-1.3, 0.8),
    "one sign only": _clipped_between(-np.inf, 0.75),
    "DC offset": _after_clipping(lambda audio: audio.with_samples(audio.samples + 0.02)),
    "fade": _after_clipping(_faded),
    "gain step": _after_clipping(_stepped),
    "noise": _after_clipping(added=_noisy),
    "high-pass": _after_clipping(_high_passed),
    "resampled": _after_clipping(_at_another_rate),
    "MP3": _after_clipping(added=_mp3),
    "AAC": _after_clipping(added=codec("aac", "coded.m4a")),
    "Opus": _after_clipping(added=codec("libopus", "coded.opus")),
    "soft saturation": _saturated,
    WRAP_AROUND: _wrapped,
}

CLEAN_PROCESSES: dict[str, Process] = {
    "normalised": unchanged,
    "16-bit": lambda audio: rounded(audio.scaled(1 - 1 / STEPS_16_BIT)),
    "16-bit at -40 dB": lambda audio: rounded(audio.scaled(0.01)),
    "float at +12 dB": lambda audio: audio.scaled(4),
    "compressed": lambda audio: _filtered("acompressor=ratio=4")(audio).normalised(),
    "limited by 10 dB": _filtered("alimiter=level_in=3:limit=0.95:level=false"),
    "MP3": lambda audio: _mp3(audio.scaled(0.9)),
}
