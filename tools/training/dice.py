# SPDX-License-Identifier: LGPL-2.1-or-later
"""Random numbers and random filters, for the modules that make examples."""
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from .model import RATE_HZ

Wave = NDArray[np.floating[Any]]

LENGTH = 12288  # Of an example, in samples.


def unit(x: Wave) -> Wave:
    return np.asarray(x / (np.abs(x).max() + 1e-12))


def filtered(x: Wave, above: Any, below: Any) -> Wave:
    return np.asarray(signal.lfilter(above, below, x))


def butter(x: Wave, order: int, corner_hz: float, kind: str) -> Wave:
    return filtered(x, *signal.butter(order, corner_hz, kind, fs=RATE_HZ))


class Dice:
    def __init__(self, random: np.random.Generator):
        self.random = random

    def chance(self, share: float) -> bool:
        return self.random.random() < share

    def between(self, low: float, high: float) -> float:
        """Evenly on a logarithmic scale."""
        return float(np.exp(self.random.uniform(np.log(low), np.log(high))))

    def pick(self, *options: Any) -> Any:
        return options[self.random.integers(len(options))]

    def noise(self, length: int = LENGTH) -> Wave:
        return self.random.standard_normal(length)

    def drift(self, spread: float, length: int = LENGTH) -> Wave:
        """A gain that wanders about 1."""
        knots = self.random.normal(0, spread, 5)
        return np.exp(np.interp(np.arange(length), np.linspace(0, length, 5), knots))

    def resonance(self, low_hz: float, high_hz: float) -> tuple[list[float], list[float]]:
        """A peak or a dip of up to 10 dB, as the two polynomials of an invertible filter."""
        cosine = np.cos(2 * np.pi * self.between(low_hz, high_hz) / RATE_HZ)
        width, gain = self.between(0.02, 0.25), self.between(0.55, 1.8)
        above, below = ([1, -2 * radius * cosine, radius**2]
                        for radius in (1 - width * gain, 1 - width / gain))
        return above, below

    def all_pass(self, x: Wave) -> Wave:
        poles = self.resonance(60, 2500)[1]
        return filtered(x, poles[::-1], poles)

    def room(self, x: Wave, most: float) -> Wave:
        decay = np.exp(-np.arange(2500) / self.between(60, 800))
        echo = self.noise(2500) * decay * self.between(most / 12, most)
        echo[:8] = 0
        kernel = echo.reshape((1,) * (x.ndim - 1) + (-1,))
        return np.asarray(x + signal.fftconvolve(x, kernel)[..., :LENGTH])
