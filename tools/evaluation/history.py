# SPDX-License-Identifier: LGPL-2.1-or-later
"""How much a repair depends on what the stream held before."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from .audio import Audio, level_at_sdr, snr_db
from .chains import CHAINS
from .declippers import Declipper
from .detection import INPUT_SDR_DB
from .programs import in_parallel
from .table import print_table
from .treatments import DAMAGES

PAST_SECONDS = 20
GAP_HISS = 1e-3  # Of the second between the past and the repair.
LOW_CUT = CHAINS["low cut at 100 Hz"]
REPAIRS = (LOW_CUT, *(DAMAGES[name] for name in ("flat", "noise", "MP3", "soft saturation")))

PASTS: dict[str, Callable[[Audio], Audio]] = {
    "silence": lambda audio: audio.scaled(0),  # Moves only the steps of the declipper.
    "clean": lambda audio: audio,
    "heavy flat clipping": lambda audio: audio.scaled(20).clipped(0.45),
    "louder rough clipping": lambda audio: LOW_CUT(audio.scaled(6), 1.6)[0],
    "quieter rough clipping": lambda audio: LOW_CUT(audio.scaled(0.3), 0.08)[0],
    "saturation": lambda audio: audio.with_samples(0.3 * np.tanh(5 * audio.samples)),
}


def _changes_db(declipper: Declipper, pair: tuple[Audio, Audio]) -> list[list[float]]:
    """For each kind of damage, what each past adds to the SDR of its repair."""
    clean, other = (audio.loudest_channel() for audio in pair)
    other = clean.with_samples(np.resize(other.samples, (PAST_SECONDS * clean.rate_hz, 1)))
    gap = np.random.default_rng(0).normal(0, GAP_HISS, (clean.rate_hz, 1))
    befores = [gap[:0], *(np.vstack([past(other).samples, gap]) for past in PASTS.values())]
    rows = []
    for damage in REPAIRS:
        damaged, ideal = damage(clean, level_at_sdr(clean, INPUT_SDR_DB))
        sdrs_db = []
        for before in befores:
            joined = clean.with_samples(np.vstack([before, damaged.samples]))
            output = declipper.run(joined, limiter="false")[0].samples[len(before):]
            sdrs_db.append(snr_db(ideal.samples, output))
        rows.append([sdr_db - sdrs_db[0] for sdr_db in sdrs_db[1:]])
    return rows


def report(recordings: list[Audio], declippers: Sequence[Declipper], jobs: int) -> None:
    pairs = list(zip(recordings, recordings[1:] + recordings[:1]))
    columns = [
        np.concatenate(in_parallel(partial(_changes_db, declipper), pairs, jobs)).T
        for declipper in declippers
    ]
    print_table(
        "Change in the SDR of a repair, against the same repair alone, in dB (and the worst):",
        ["A second after", *(declipper.label for declipper in declippers)],
        (
            [name, *(f"{column[row].mean():+.1f} ({column[row].min():+.1f})" for column in columns)]
            for row, name in enumerate(PASTS)
        ),
    )
