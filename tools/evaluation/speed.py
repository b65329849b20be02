# SPDX-License-Identifier: LGPL-2.1-or-later
"""The CPU time of a whole process that finds and repairs clipping in one long mono stream."""

from collections.abc import Iterator, Sequence

import numpy as np

from .audio import Audio
from .declippers import Declipper
from .table import print_table, speed_cell


def _joined(recordings: Sequence[Audio], seconds: float) -> Audio:
    """The first channels, end to end and in a loop, of those at the first recording's rate."""
    rate_hz = recordings[0].rate_hz
    once = np.concatenate([audio.samples[:, 0] for audio in recordings if audio.rate_hz == rate_hz])
    frames = np.arange(max(round(seconds * rate_hz), 1))
    return Audio(once[frames % len(once), np.newaxis], rate_hz)


def report(
    recordings: Sequence[Audio],
    declippers: Sequence[Declipper],
    levels: Sequence[float],
    seconds: float,
) -> None:
    clean = _joined(recordings, seconds)
    clipped_shares = [np.mean(np.abs(clean.samples) > level) for level in levels]

    def rows() -> Iterator[list[str]]:
        yield ["samples clipped", *(f"{100 * share:.2f} %" for share in clipped_shares)]
        cpu_seconds = {}
        for declipper in declippers:
            cpu_seconds[declipper] = [declipper.run(clean.clipped(level))[1] for level in levels]
            speeds = (clean.seconds / cpu for cpu in cpu_seconds[declipper])
            yield [declipper.label, *map(speed_cell, speeds)]
        for peer in (d for d in declippers if d.settings is None):
            for ours in (d for d in declippers if d.settings is not None):
                ratios = np.divide(cpu_seconds[peer], cpu_seconds[ours])
                yield [f"{ours.label} / {peer.label}", *map(speed_cell, ratios)]

    print_table(
        f"Times real time by CPU time, on {seconds:g} s of mono at {clean.rate_hz} Hz:",
        ["Clip level", *(f"{level:g}" for level in levels)],
        rows(),
    )
