# SPDX-License-Identifier: LGPL-2.1-or-later
"""How declippers fare when nobody tells them where, or whether, the audio clipped."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from statistics import fmean

import numpy as np

from .audio import Audio, level_at_sdr, snr_db
from .declippers import Declipper
from .programs import in_parallel
from .table import gain_cell, print_table
from .treatments import CLEAN_PROCESSES, WRAP_AROUND, Damage, Process

INPUT_SDR_DB = 10


def _at_most_stereo(recordings: Sequence[Audio]) -> list[Audio]:
    """MP3 holds no more."""
    return [audio.with_samples(audio.samples[:, :2]).normalised() for audio in recordings]


def _gains_db(
    declippers: Sequence[Declipper], damage: Damage, recording: tuple[Audio, float]
) -> list[float]:
    damaged, ideal = damage(*recording)
    before = snr_db(ideal.samples, damaged.samples)
    outputs = (declipper.run(damaged, limiter="false")[0] for declipper in declippers)
    return [snr_db(ideal.samples, output.samples) - before for output in outputs]


def _second_gains_db(
    declippers: Sequence[Declipper], damage: Damage, recording: tuple[Audio, float]
) -> list[float]:
    damaged, ideal = damage(*recording)
    gains_db = []
    for declipper in declippers:
        once = declipper.run(damaged, limiter="false")[0]
        twice = declipper.run(once, limiter="false")[0]
        gains_db.append(snr_db(ideal.samples, twice.samples) - snr_db(ideal.samples, once.samples))
    return gains_db


def _changed_shares(declippers: Sequence[Declipper], process: Process, clean: Audio) -> list[float]:
    audio = process(clean)
    outputs = (declipper.run(audio)[0] for declipper in declippers)
    return [float(np.mean(out.samples != audio.samples.astype(np.float32))) for out in outputs]


def report_damage(
    recordings: Sequence[Audio],
    declippers: Sequence[Declipper],
    damages: Mapping[str, Damage],
    jobs: int,
    again: bool = False,
    input_sdr_db: float = INPUT_SDR_DB,
) -> None:
    """With `again`, what a second pass adds to the first."""
    measure = _second_gains_db if again else _gains_db
    with_levels = [(a, level_at_sdr(a, input_sdr_db)) for a in _at_most_stereo(recordings)]

    def rows() -> Iterator[list[str]]:
        means = []
        for name, damage in damages.items():
            by_file = in_parallel(partial(measure, declippers, damage), with_levels, jobs)
            columns = list(zip(*by_file))
            if name != WRAP_AROUND:
                means.append([fmean(gains) for gains in columns])
            yield [name, *map(gain_cell, columns)]
        label = f"Mean without {WRAP_AROUND}" if WRAP_AROUND in damages else "Mean"
        yield [label, *(f"{fmean(gains):+z.1f}" for gains in zip(*means))]

    print_table(
        f"Gain {'of a second pass ' if again else ''}in whole-signal SDR (dB) "
        f"after clipping to {input_sdr_db:g} dB, "
        f"mean (and worst) of {len(recordings)} recordings:",
        ["Damage", *(declipper.label for declipper in declippers)],
        rows(),
    )


def report_harm(recordings: Sequence[Audio], declippers: Sequence[Declipper], jobs: int) -> None:
    clean = _at_most_stereo(recordings)

    def cell(shares: Sequence[float]) -> str:
        return f"{np.count_nonzero(shares)} ({100 * max(shares):.2g} %)" if any(shares) else "0"

    def rows() -> Iterator[list[str]]:
        for name, process in CLEAN_PROCESSES.items():
            by_file = in_parallel(partial(_changed_shares, declippers, process), clean, jobs)
            yield [name, *map(cell, zip(*by_file))]

    print_table(
        f"Recordings changed, of {len(recordings)} without clipping "
        "(and the largest share of samples):",
        ["Audio", *(declipper.label for declipper in declippers)],
        rows(),
    )
