# SPDX-License-Identifier: LGPL-2.1-or-later
"""Brings an example to the networks' rate, with the filter of the library's resampler."""
from fractions import Fraction
from functools import lru_cache

import numpy as np
from scipy import signal

from .damage import moved_flags
from .dice import Wave
from .examples import Example

RATE_HZ = 16000
ZERO_CROSSINGS = 8
BAND_SHARE = 0.94


@lru_cache(maxsize=None)
def taps_for(ratio: Fraction) -> Wave:
    widest = max(ratio.numerator, ratio.denominator)
    band = (BAND_SHARE if ratio < 1 else 1) / widest
    return np.asarray(signal.firwin(2 * ZERO_CROSSINGS * widest + 1, band, window="hann"))


def to_network_rate(signals: Wave, rate_hz: int) -> Wave:
    ratio = Fraction(RATE_HZ, rate_hz)
    if ratio == 1:
        return signals
    return np.asarray(signal.resample_poly(signals, *ratio.as_integer_ratio(), -1, taps_for(ratio)))


def heard(example: Example) -> Wave:
    signals = to_network_rate(example.rows[:2], example.rate_hz)
    flags = moved_flags(example.rows[2:], Fraction(RATE_HZ, example.rate_hz), signals.shape[1])
    return np.concatenate([signals, flags]).astype(np.float32)
