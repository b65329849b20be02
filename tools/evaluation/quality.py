# SPDX-License-Identifier: LGPL-2.1-or-later
"""The paper's protocol: scale to a peak of 1, clip, repair, take the SNR of the clipped samples."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from .audio import Audio, level_at_sdr, snr_db
from .declippers import Declipper
from .programs import in_parallel
from .table import print_table, speed_cell


@dataclass(frozen=True)
class Trial:
    clean: Audio
    level: float

    def snr_of(self, estimate: Audio) -> float:
        lost = np.abs(self.clean.samples) >= self.level
        return snr_db(self.clean.samples[lost], estimate.samples[lost])

    def untouched_snr(self) -> float:
        return self.snr_of(self.clean.clipped(self.level))


@dataclass(frozen=True)
class Scores:
    """Each list has one entry for each step: a clip level, or an input SDR."""

    steps: Sequence[float]
    by_sdr: bool
    untouched_db: list[float]
    quality_db: dict[Declipper, list[float]]

    @property
    def measure(self) -> str:
        return f"{'Gain in ' if self.by_sdr else ''}SNR of the clipped samples (dB)"

    @property
    def step_name(self) -> str:
        return "Input SDR (dB)" if self.by_sdr else "Clip level"


def _trial(clean: Audio, step: float, by_sdr: bool) -> Trial:
    # Rounded as the samples will be, so that the plateau lies exactly at the threshold.
    return Trial(clean, float(np.float32(level_at_sdr(clean, step) if by_sdr else step)))


def _measure(declipper: Declipper, trials: Sequence[Trial], jobs: int) -> tuple[float, float]:
    """The mean SNR, and the speed in times real time."""

    def run(trial: Trial) -> tuple[float, float]:
        clipped = trial.clean.clipped(trial.level)
        output, cpu_seconds = declipper.run(clipped, limiter="false", threshold=trial.level)
        return trial.snr_of(output), cpu_seconds

    snrs, cpu_seconds = zip(*in_parallel(run, trials, jobs))
    return fmean(snrs), sum(trial.clean.seconds for trial in trials) / sum(cpu_seconds)


def report(
    recordings: Sequence[Audio],
    declippers: Sequence[Declipper],
    steps: Sequence[float],
    by_sdr: bool,
    jobs: int,
) -> Scores:
    columns = [[_trial(clean, step, by_sdr) for clean in recordings] for step in steps]
    untouched = [fmean(trial.untouched_snr() for trial in trials) for trials in columns]
    scores = Scores(steps, by_sdr, untouched, {})
    speed_rows = []

    def row(label: str, values: Sequence[float]) -> list[str]:
        return [label, *(f"{value:.2f}" for value in [*values, fmean(values)])]

    def quality_rows() -> Iterator[list[str]]:
        if not by_sdr:
            yield row("untouched", untouched)
        for declipper in declippers:
            snrs, speeds = zip(*(_measure(declipper, trials, jobs) for trials in columns))
            values = [snr - (before if by_sdr else 0) for snr, before in zip(snrs, untouched)]
            scores.quality_db[declipper] = values
            speed_rows.append([declipper.label, *map(speed_cell, speeds)])
            yield row(declipper.label, values)

    header = [scores.step_name, *(f"{step:g}" for step in steps)]
    caption = f"{scores.measure}, mean of {len(recordings)} recordings:"
    print_table(caption, [*header, "Mean"], quality_rows())
    print_table("Times real time, by CPU time with start-up for each file:", header, speed_rows)
    return scores
