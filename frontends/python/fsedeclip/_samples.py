# SPDX-License-Identifier: LGPL-2.1-or-later
"""Converts between NumPy's sample types and the library's, exactly as the element does."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray


class SampleType:
    """Integers span full scale, unsigned ones around their middle. Floats are taken as they are."""

    def __init__(self, dtype: "np.dtype[Any]") -> None:
        self.dtype = dtype
        self.is_integer = dtype.kind in "iu"
        if dtype.kind not in "iuf" or dtype.itemsize > (4 if self.is_integer else 8):
            raise TypeError(
                f"samples must be floats of up to 64 bits or integers of up to 32, not {dtype}"
            )
        fits_float32 = dtype.itemsize <= (2 if self.is_integer else 4)
        self._real: Any = np.float32 if fits_float32 else np.float64
        self._full_scale = 2.0 ** (8 * dtype.itemsize - 1)
        self._silence = self._full_scale if dtype.kind == "u" else 0.0

    def decode(self, samples: NDArray[Any]) -> NDArray[Any]:
        real = np.require(samples, self._real, ["C_CONTIGUOUS", "ALIGNED"])
        if self.is_integer:
            real -= self._silence
            real /= self._full_scale
        return real

    def encode(self, real: NDArray[Any]) -> NDArray[Any]:
        if self.is_integer:
            codes = np.clip(real * self._full_scale, -self._full_scale, self._full_scale - 1)
            real = np.trunc(codes + np.copysign(self._real(0.5), codes)) + self._silence
        elif self.dtype.itemsize < real.itemsize:
            largest = np.finfo(self.dtype).max
            real = np.clip(real, -largest, largest)
        return real.astype(self.dtype, copy=False)

    def storable(self, level: float) -> float:
        """The nearest level that a sample can have, so that a threshold finds a rail at it."""
        if not 0 < level <= 1:
            return level
        if not self.is_integer:
            return float(self.dtype.type(level)) or level
        code = math.floor(level * self._full_scale + 0.5)
        return min(max(code, 1), self._full_scale - 1) / self._full_scale
