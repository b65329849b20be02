# SPDX-License-Identifier: LGPL-2.1-or-later
"""What the limiter costs in shape and in level, on audio that clipped at full scale."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from .audio import Audio, level_at_sdr, snr_db
from .declippers import Declipper
from .programs import in_parallel
from .table import print_table

# A gain that changes more slowly than this is heard as level, and not as distortion.
PIECE_SECONDS = 0.05


def shape_db(clean: Audio, other: Audio) -> float:
    """The SDR of `other` once each piece of it has the gain that suits it best."""
    pieces = max(round(len(clean.samples) / clean.rate_hz / PIECE_SECONDS), 1)
    pairs = zip(*(np.array_split(audio.samples, pieces) for audio in (clean, other)))
    scaled = [got * np.sum(got * want) / (np.sum(got**2) + 1e-20) for want, got in pairs]
    return snr_db(clean.samples, np.concatenate(scaled))


def _figures(declipper: Declipper | None, input_sdr_db: float, clean: Audio) -> list[float]:
    level = level_at_sdr(clean, input_sdr_db)
    clipped = clean.clipped(level).scaled(1 / level)
    output = declipper.run(clipped)[0] if declipper else clipped
    energy_ratio = np.sum(output.samples**2) / np.sum(clipped.samples**2)
    return [shape_db(clean, output), 10 * np.log10(energy_ratio)]


def report(
    recordings: Sequence[Audio], declippers: Sequence[Declipper], sdr_db: float, jobs: int
) -> None:
    def row(declipper: Declipper | None) -> list[str]:
        by_file = in_parallel(partial(_figures, declipper, sdr_db), recordings, jobs)
        shape, level = np.mean(by_file, 0)
        return [declipper.label if declipper else "Untouched", f"{shape:.1f}", f"{level:+z.1f}"]

    print_table(
        f"After clipping to {sdr_db:g} dB at full scale, mean of {len(recordings)} recordings:",
        ["Declipper", "Shape (dB)", "Level (dB)"],
        map(row, [None, *declippers]),
    )
