# SPDX-License-Identifier: LGPL-2.1-or-later
"""Finds the clipped peaks in audio and rebuilds them.

Audio is a NumPy array of frames, or of frames by channels. Settings are the properties of the
GStreamer element, with underscores for hyphens; SETTINGS and PRESETS list the names.
"""

import numbers
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._samples import SampleType

__all__ = ["PRESETS", "SETTINGS", "Declipper", "declip"]

SETTINGS = tuple(name.replace("-", "_") for name in _native.SETTINGS)
PRESETS = tuple(_native.PRESETS)

_Sample = TypeVar("_Sample", bound=np.generic)

# Long arrays go through in pieces, which bounds the scratch memory and lets Ctrl-C in.
_PIECE_FRAMES = 1 << 16
_THRESHOLDS = ("threshold", "negative-threshold")
_LARGEST_C_INT = 2**31 - 1


def declip(
    samples: NDArray[_Sample], rate: float, *, preset: str | None = None, **settings: float | str
) -> NDArray[_Sample]:
    """Returns repaired audio of the same shape and type. Frame n stays frame n.

    Floats keep their restored peaks, which may pass full scale, and integers get the limiter;
    `limiter` overrides both. A bad setting raises ValueError or TypeError with its name.
    """
    samples = np.asarray(samples)
    declipper = Declipper(rate, _channels_of(samples), preset=preset, **settings)
    return declipper._feed(samples, last=True)


class Declipper:
    """Repairs a stream a block at a time, with the samples that declip() gives for all of it.

    The first block fixes the sample type. Give each thread a Declipper of its own: they run in
    parallel, since the GIL is released.
    """

    def __init__(
        self, rate: float, channels: int = 1, *, preset: str | None = None, **settings: float | str
    ) -> None:
        if preset is not None and preset not in PRESETS:
            raise ValueError(f"preset must be one of {', '.join(PRESETS)}, not {preset!r}")
        self._channels = _whole("channels", channels)
        self._settings = _native.Settings(_whole("rate", rate), self._channels, preset or "")
        self._limiter_follows_type = "limiter" not in settings
        self._settings.set("limiter", False)
        _assign(self._settings, settings)
        self._stream = _native.Stream(self._settings)
        self._type: SampleType | None = None
        self._frame_shape = (self._channels,) if self._channels > 1 else ()

    def process(self, samples: NDArray[_Sample]) -> NDArray[_Sample]:
        """Takes a block and returns the frames that are finished. Up to `latency` stay behind."""
        return self._feed(np.asarray(samples), last=False)

    def flush(self) -> NDArray[Any]:
        """Ends the stream and returns its remaining frames. The next block starts a new one."""
        shape = (0, *self._frame_shape)
        if self._type is None:
            return np.empty(shape, np.float32)
        return self._feed(np.empty(shape, self._type.dtype), last=True)

    def reset(self) -> None:
        """Discards the held frames, all that was learnt from the stream, and the statistics."""
        self._stream.reset()

    def set(self, **controls: float | str) -> None:
        """Changes the thresholds, sensitivity, max_peak, gain, bypass or monitor in mid-stream."""
        changed = self._settings.copy()
        _assign(changed, controls)
        for name in controls:
            if not _native.is_control(name.replace("_", "-")):
                raise ValueError(f"{name} cannot change in mid-stream; make a new Declipper")
        self._settings = changed
        self._send_controls()

    @property
    def latency(self) -> int:
        """The most frames that process() holds back."""
        return self._stream.latency_frames()

    @property
    def statistics(self) -> dict[str, float]:
        """Totals over the frames returned so far, such as samples_repaired and restored_peak."""
        return {
            name.replace("-", "_"): int(value) if value.is_integer() else value
            for name, value in self._stream.statistics().items()
        }

    @property
    def levels(self) -> list[tuple[float, float]]:
        """Where each channel last clipped, below and above, with full scale at 1; 0 if never."""
        return [self._stream.levels(channel) for channel in range(self._channels)]

    def _send_controls(self) -> None:
        for name in filter(_native.is_control, _native.SETTINGS):
            value = self._settings.get(name)
            if name in _THRESHOLDS and self._type is not None:
                value = self._type.storable(value)
            self._stream.set_control(name, value)

    def _adopt(self, dtype: "np.dtype[Any]") -> SampleType:
        if self._type is None:
            sample_type = SampleType(dtype)
            if sample_type.is_integer and self._limiter_follows_type:
                self._settings.set("limiter", True)
                self._stream = _native.Stream(self._settings)
            self._type = sample_type
            self._send_controls()
        if dtype != self._type.dtype:
            raise TypeError(f"this stream's samples are {self._type.dtype}, not {dtype}")
        return self._type

    def _feed(self, samples: NDArray[_Sample], last: bool) -> NDArray[_Sample]:
        if _channels_of(samples) != self._channels:
            raise ValueError(f"channels is {self._channels}, but the shape is {samples.shape}")
        sample_type = self._adopt(samples.dtype)
        self._frame_shape = samples.shape[1:]
        frames = samples.reshape(len(samples), self._channels)
        output = np.empty((len(frames) + self.latency, self._channels), samples.dtype)
        filled = 0
        for start in range(0, max(len(frames), 1), _PIECE_FRAMES):
            end = start + _PIECE_FRAMES
            piece = sample_type.decode(frames[start:end])
            finished = self._stream.feed(piece, last=last and end >= len(frames))
            output[filled:][:len(finished)] = sample_type.encode(finished)
            filled += len(finished)
        output.resize((filled, *self._frame_shape), refcheck=False)
        return output


def _channels_of(samples: NDArray[Any]) -> int:
    if samples.ndim == 1:
        return 1
    if samples.ndim == 2 and 1 <= samples.shape[1] <= _native.MOST_CHANNELS:
        return samples.shape[1]
    raise ValueError(
        f"samples must be frames, or frames by 1 to {_native.MOST_CHANNELS} channels, but the "
        f"shape is {samples.shape}; transpose an array of channels by frames"
    )


def _whole(name: str, value: object) -> int:
    if not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    if not float(value).is_integer() or abs(float(value)) > _LARGEST_C_INT:
        raise ValueError(f"{name} must be a whole number within its range, not {value!r}")
    return int(float(value))


def _assign(target: _native.Settings, settings: Mapping[str, object]) -> None:
    for name, value in settings.items():
        key = name.replace("_", "-")
        if key not in _native.SETTINGS:
            raise TypeError(f"{name} is not a setting; there are {', '.join(SETTINGS)}")
        if not isinstance(value, (str, numbers.Real, np.bool_)):
            raise TypeError(f"{name} must be a number, a bool or a string, not {value!r}")
        try:
            target.set(key, value if isinstance(value, str) else float(value))
        except (ValueError, OverflowError) as error:
            raise ValueError(f"{name}={value!r}: {error}") from None
