# SPDX-License-Identifier: LGPL-2.1-or-later
"""Recordings that were clipped as found. They have no original, so this only counts what rose."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from .audio import Audio
from .declippers import Declipper
from .programs import in_parallel
from .table import print_table

# The tops are the samples within this of the level that the loudest millisecond's worth reaches,
# which a few stray samples do not move.
TOPS_WITHIN_DB = 0.75
LEAST_RISE_DB = 0.1


def _raised_shares(declippers: Sequence[Declipper], audio: Audio) -> list[float]:
    before = np.abs(audio.samples)
    level = np.sort(before, axis=None)[max(before.size - 1 - audio.rate_hz // 1000, 0)]
    tops = before >= level * 10 ** (-TOPS_WITHIN_DB / 20)
    least = before[tops] * 10 ** (LEAST_RISE_DB / 20)
    outputs = (declipper.run(audio, limiter="false")[0] for declipper in declippers)
    return [float(np.mean(np.abs(output.samples[tops]) > least)) for output in outputs]


def report(recordings: Mapping[str, Audio], declippers: Sequence[Declipper], jobs: int) -> None:
    by_file = in_parallel(partial(_raised_shares, declippers), recordings.values(), jobs)

    def rows() -> Iterator[list[str]]:
        for name, shares in zip(recordings, by_file):
            yield [name, *(f"{100 * share:.0f} %" for share in shares)]
        counts = (sum(share >= 0.5 for share in shares) for shares in zip(*by_file))
        yield ["Half or more", *(f"{count} of {len(recordings)}" for count in counts)]

    print_table(
        f"Share of the topmost samples that rose by more than {LEAST_RISE_DB} dB:",
        ["Recording", *(declipper.label for declipper in declippers)],
        rows(),
    )
