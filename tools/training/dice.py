# SPDX-License-Identifier: LGPL-2.1-or-later
"""Random numbers and random filters, for the modules that make examples."""
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import signal

Wave = NDArray[np.floating[Any]]

HIGHEST_CORNER = 0.47  # Of the rate. A filter that is drawn above it is moved down.


def unit(x: Wave) -> Wave:
    return np.asarray(x / (np.abs(x).max() + 1e-12))


def filtered(x: Wave, above: Any, below: Any) -> Wave:
    return np.asarray(signal.lfilter(above, below, x))


@lru_cache(maxsize=None)
def resampling_taps(widest: int, half_taps: int) -> Wave:
    return np.asarray(signal.firwin(2 * half_taps * widest + 1, 1 / widest, window=("kaiser", 6)))


def resampled(x: Wave, ratio: Fraction, half_taps: int = 10) -> Wave:
    """With `ratio` times as many samples along the last axis."""
    if ratio == 1:
        return x
    taps = resampling_taps(max(ratio.numerator, ratio.denominator), half_taps)
    return np.asarray(signal.resample_poly(x, ratio.numerator, ratio.denominator, -1, taps))


@dataclass(frozen=True)
class Dice:
    """Draws signals of `frames` samples at one rate."""

    random: np.random.Generator
    rate_hz: int = 16000
    frames: int = 0

    def at(self, rate_hz: int, seconds: float) -> "Dice":
        return replace(self, rate_hz=rate_hz, frames=round(seconds * rate_hz))

    def seconds(self) -> Wave:
        return np.arange(self.frames) / self.rate_hz

    def chance(self, share: float) -> bool:
        return self.random.random() < share

    def between(self, low: float, high: float) -> float:
        """Evenly on a logarithmic scale."""
        return float(low * (high / low)**self.random.random())

    def evenly(self, low: float, high: float) -> float:
        return float(self.random.uniform(low, high))

    def pick(self, *options: Any) -> Any:
        return options[self.random.integers(len(options))]

    def noise(self) -> Wave:
        return self.random.standard_normal(self.frames)

    def wander(self, knots_per_second: float) -> Wave:
        """Straight lines between normal random numbers."""
        knots = self.random.standard_normal(2 + int(knots_per_second * self.frames / self.rate_hz))
        return np.interp(np.arange(self.frames), np.linspace(0, self.frames, len(knots)), knots)

    def drift(self, spread: float) -> Wave:
        """A gain that wanders about 1."""
        return np.asarray(np.exp(spread * self.wander(self.between(0.5, 5))))

    def pole(self, seconds: float) -> float:
        return float(np.exp(-1 / (seconds * self.rate_hz)))

    def smoothed(self, x: Wave, seconds: float) -> Wave:
        return filtered(x, [1 - self.pole(seconds)], [1, -self.pole(seconds)])

    def low_cut_poles(self, order: int, corner_hz: float, damping: float = 1) -> Any:
        """Butterworth's poles; with a `damping` other than 1, turned to or from resonance."""
        angles = np.pi * (2 * np.arange(order) + 1 - order) / (2 * order)
        angles = np.sign(angles) * np.arccos(np.minimum(np.cos(angles) * damping, 1))
        return np.exp(-2 * np.pi * corner_hz / self.rate_hz * np.exp(1j * angles))

    def shelved(self, x: Wave, zeros: Any, poles: Any) -> Wave:
        """Through zeros and poles that are in the same order, as low_cut_poles() gives them."""
        for index in range((len(poles) + 1) // 2):
            pair = sorted({index, len(poles) - 1 - index})
            x = filtered(x, np.poly(zeros[pair]).real, np.poly(poles[pair]).real)
        return x

    def low_cut(self, x: Wave, order: int, corner_hz: float, damping: float = 1) -> Wave:
        return self.shelved(x, np.ones(order), self.low_cut_poles(order, corner_hz, damping))

    def high_cut(self, x: Wave, order: int, corner_hz: float) -> Wave:
        corner = min(corner_hz / self.rate_hz, HIGHEST_CORNER)
        return filtered(x, *signal.butter(order, corner, fs=1))

    def resonance(self, low_hz: float, high_hz: float) -> tuple[list[float], list[float]]:
        """A peak or a dip of up to 10 dB, as the two polynomials of an invertible filter."""
        turn = min(self.between(low_hz, high_hz) / self.rate_hz, HIGHEST_CORNER)
        width, gain = self.between(320, 4000) / self.rate_hz, self.between(0.55, 1.8)
        above, below = ([1, -2 * radius * np.cos(2 * np.pi * turn), radius**2]
                        for radius in np.exp([-width * gain, -width / gain]))
        return above, below

    def all_pass(self, x: Wave) -> Wave:
        poles = self.resonance(60, 2500)[1]
        return filtered(x, poles[::-1], poles)

    def room(self, x: Wave, most: float) -> Wave:
        """With an echo whose first samples at 16 kHz would be up to `most` in size."""
        seconds = np.arange(self.rate_hz // 6) / self.rate_hz
        echo = self.random.standard_normal(len(seconds)) * (16000 / self.rate_hz)**0.5
        echo *= np.exp(-seconds / self.between(0.004, 0.05)) * self.between(most / 12, most)
        echo[seconds < 0.0005] = 0
        kernel = echo.reshape((1,) * (x.ndim - 1) + (-1,))
        return np.asarray(x + signal.fftconvolve(x, kernel, axes=-1)[..., :x.shape[-1]])
