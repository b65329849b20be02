# SPDX-License-Identifier: LGPL-2.1-or-later
"""The protocol of papers on neural declipping: the SDR of the whole output, with no level given."""

from collections.abc import Iterator, Sequence
from functools import partial
from statistics import fmean

from .audio import Audio, level_at_sdr, snr_db
from .declippers import Declipper
from .programs import in_parallel
from .table import print_table


def _output_sdr_db(declipper: Declipper, input_sdr_db: float, clean: Audio) -> float:
    output, _ = declipper.run(clean.clipped(level_at_sdr(clean, input_sdr_db)), limiter="false")
    return snr_db(clean.samples, output.samples)


def report(
    recordings: Sequence[Audio], declippers: Sequence[Declipper], sdrs: Sequence[float], jobs: int
) -> None:
    def rows() -> Iterator[list[str]]:
        for declipper in declippers:
            works = (partial(_output_sdr_db, declipper, sdr_db) for sdr_db in sdrs)
            means = (fmean(in_parallel(work, recordings, jobs)) for work in works)
            yield [declipper.label, *(f"{mean:.1f}" for mean in means)]

    print_table(
        f"Whole-signal SDR of the output (dB), mean of {len(recordings)} recordings:",
        ["Input SDR (dB)", *(f"{sdr_db:g}" for sdr_db in sdrs)],
        rows(),
    )
