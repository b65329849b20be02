# SPDX-License-Identifier: LGPL-2.1-or-later
"""The long clean check: hours of audio that nothing was trained on, and what changes in it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from training import packages, screen
from training.dice import Wave

from . import EvaluationError
from .audio import Audio, snr_db
from .declippers import Declipper
from .programs import in_parallel
from .table import print_table

STREAM_SECONDS = 240  # At most this much of a file; shorter ones are joined up to it.
GAP_SECONDS = 0.3
HELD_OUT = {"test": packages.TEST, "validation": packages.VALIDATION}
# Its samples cannot tell whether such music was only limited, so it stays out of the total.
UNDECIDED = "music at full scale"


@dataclass(frozen=True)
class Stream:
    kind: str
    rate_hz: int
    files: list[tuple[str, Wave]]  # Each ends in a gap.

    @property
    def seconds(self) -> float:
        return sum(len(samples) for _, samples in self.files) / self.rate_hz


def streams_of(source: packages.Source, cache: Path, most_minutes: int) -> Iterator[Stream]:
    """The first channels of the files that pass the screen, which knows nothing of the library."""
    files = packages.audio_files(packages.fetch(source, cache))
    shuffled = [files[index] for index in np.random.default_rng(0).permutation(len(files))]
    open_streams: dict[tuple[str, int], Stream] = {}
    seconds: dict[str, float] = defaultdict(float)
    for file, samples, rate_hz in packages.decode(shuffled, STREAM_SECONDS):
        kind = packages.kind_of(source, len(samples) / rate_hz)
        if len(samples) < rate_hz // 8 or seconds[kind] > 60 * most_minutes:
            continue
        if screen.may_be_clipped(samples, rate_hz, kind):
            continue
        seconds[kind] += len(samples) / rate_hz
        key = (UNDECIDED if screen.reaches_full_scale(samples) else kind, rate_hz)
        stream = open_streams.setdefault(key, Stream(*key, []))
        gap = int(GAP_SECONDS * rate_hz)
        stream.files.append((f"{Path(source.name).name}: {file.name}", np.pad(samples, (0, gap))))
        if stream.seconds >= STREAM_SECONDS:
            yield open_streams.pop(key)
    yield from open_streams.values()


def changes(stream: Stream, declipper: Declipper) -> list[tuple[str, float]]:
    """Where a second changed, and by how many decibels against its signal."""
    joined = np.concatenate([samples for _, samples in stream.files]).astype(float)
    output = declipper.run(Audio(joined[:, None], stream.rate_hz), limiter="false")[0].samples[:, 0]
    found, first = [], 0
    for name, samples in stream.files:
        for start in range(0, len(samples), stream.rate_hz):
            second = slice(first + start, first + min(start + stream.rate_hz, len(samples)))
            if np.any(joined[second] != output[second]):
                found.append((f"{name} at {start // stream.rate_hz} s",
                              -snr_db(joined[second] + 1e-9, output[second])))
        first += len(samples)
    return found


def report(
    folders: Sequence[Path],
    held_out: str,
    declippers: Sequence[Declipper],
    cache: Path,
    minutes: int,
    jobs: int,
) -> None:
    sources = [packages.Source(str(folder.resolve()), "game") for folder in folders]
    seconds: dict[str, float] = defaultdict(float)
    changed: dict[tuple[str, Declipper], list[float]] = defaultdict(list)
    places = []
    for source in sources or HELD_OUT[held_out]:
        for stream in streams_of(source, cache, minutes):
            rows = [stream.kind] + ([] if stream.kind == UNDECIDED else ["Total"])
            for row in rows:
                seconds[row] += stream.seconds - GAP_SECONDS * len(stream.files)
            findings = in_parallel(partial(changes, stream), declippers, jobs)
            for declipper, found in zip(declippers, findings):
                places += [f"- {declipper.label}, {where}: {db:+.0f} dB" for where, db in found]
                for row in rows:
                    changed[row, declipper] += [size_db for _, size_db in found]
    if not seconds:
        raise EvaluationError("no audio passed the screen for clipping")

    def cell(sizes_db: list[float]) -> str:
        return f"{len(sizes_db)} ({max(sizes_db):+.0f} dB)" if sizes_db else "0"

    print_table(
        "Seconds changed (and the largest change against the signal):",
        ["Audio", "Minutes", *(declipper.label for declipper in declippers)],
        (
            [row, f"{seconds[row] / 60:.0f}", *(cell(changed[row, one]) for one in declippers)]
            for row in sorted(seconds, key=lambda row: (row == UNDECIDED, row == "Total", row))
        ),
    )
    print("\n".join(places))
