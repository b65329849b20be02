# SPDX-License-Identifier: LGPL-2.1-or-later
from typing import Any

from numpy.typing import NDArray

SETTINGS: list[str]
PRESETS: list[str]
MOST_CHANNELS: int


def is_control(name: str, /) -> bool:
    ...


class Settings:
    def __init__(self, rate_hz: int, channels: int, preset: str, /) -> None:
        ...

    def copy(self) -> "Settings":
        ...

    def set(self, name: str, value: float | str, /) -> None:
        ...

    def get(self, name: str, /) -> float:
        ...


class Stream:
    def __init__(self, settings: Settings, /) -> None:
        ...

    def feed(self, samples: NDArray[Any], last: bool) -> NDArray[Any]:
        ...

    def set_control(self, name: str, value: float, /) -> None:
        ...

    def reset(self) -> None:
        ...

    def latency_frames(self) -> int:
        ...

    def statistics(self) -> dict[str, float]:
        ...

    def levels(self, channel: int, /) -> tuple[float, float]:
        ...
