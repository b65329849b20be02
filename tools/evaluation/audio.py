# SPDX-License-Identifier: LGPL-2.1-or-later
"""Audio in memory, and the measures of it."""

import math
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray

from . import EvaluationError

Samples = NDArray[np.float64]

SUFFIXES = (".aif", ".aiff", ".flac", ".mp3", ".ogg", ".wav")
# About the precision of the 32-bit floats that declippers work on. Keeps an exact match finite.
BEST_SNR_DB = 150.0


@dataclass(frozen=True)
class Audio:
    samples: Samples  # Frames by channels.
    rate_hz: int

    @property
    def channels(self) -> int:
        return self.samples.shape[1]

    @property
    def seconds(self) -> float:
        return len(self.samples) / self.rate_hz

    def with_samples(self, samples: Samples) -> "Audio":
        return Audio(samples, self.rate_hz)

    def clipped(self, level: float) -> "Audio":
        return self.with_samples(np.clip(self.samples, -level, level))

    def scaled(self, gain: float) -> "Audio":
        return self.with_samples(self.samples * gain)

    def normalised(self) -> "Audio":
        return self.with_samples(self.samples / np.abs(self.samples).max())

    def loudest_channel(self) -> "Audio":
        return self.with_samples(self.samples[:, [np.abs(self.samples).max(axis=0).argmax()]])

    def as_raw(self) -> bytes:
        return self.samples.astype("<f4").tobytes()

    def from_raw(self, raw: bytes) -> "Audio":
        return self.with_samples(np.frombuffer(raw, "<f4").reshape(-1, self.channels).astype(float))


def read_file(path: Path) -> Audio:
    try:
        return Audio(*soundfile.read(path, always_2d=True))
    except RuntimeError as error:
        raise EvaluationError(str(error)) from error


def read_as_found(folder: Path) -> dict[str, Audio]:
    """Every recording in or under the folder, by its name there."""
    recordings = {}
    for path in sorted(folder.rglob("*")):
        if path.suffix.lower() not in SUFFIXES or not path.is_file():
            continue
        audio = read_file(path)
        if audio.samples.any() and np.isfinite(audio.samples).all():
            recordings[str(path.relative_to(folder))] = audio
        else:
            print(f"Skipping {path}: it is silent or not finite", file=sys.stderr)
    if not recordings:
        raise EvaluationError(f"no audio ({' '.join(SUFFIXES)}) in {folder}")
    return recordings


def read_folder(folder: Path) -> list[Audio]:
    """The same, each scaled to a peak of 1."""
    return [audio.normalised() for audio in read_as_found(folder).values()]


def snr_db(clean: Samples, estimate: Samples) -> float:
    noise_share = float(np.sum(np.square(clean - estimate)) / np.sum(np.square(clean)))
    return -10 * math.log10(max(noise_share, 10 ** (-BEST_SNR_DB / 10)))


def level_at_sdr(clean: Audio, sdr_db: float) -> float:
    """The clip level that leaves a recording with a peak of 1 at this SDR."""
    low, high = 0.0, 1.0
    for _ in range(24):  # One halving for each bit of a 32-bit float.
        level = (low + high) / 2
        if snr_db(clean.samples, clean.clipped(level).samples) < sdr_db:
            low = level
        else:
            high = level
    return level
