# SPDX-License-Identifier: LGPL-2.1-or-later
"""The clean audio that the examples are made from."""
import zlib
from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from .dice import Dice, Wave, resampled, unit
from .packages import Source, audio_files, decode, fetch, kind_of
from .screen import may_be_clipped

KIND_SHARES = {"speech": 0.5, "music": 0.29, "instruments": 0.11, "effects": 0.1}
MOST_MINUTES = 50  # Of one kind from one source.
MOST_FILE_SECONDS = 75
LEAST_POOL_SECONDS = 20
FOLDER_WEIGHT = 3  # Folders are given for their many voices.
# Steps by which a recording is resampled. The nearest leaves its pitch within a few per cent.
RATIOS = sorted({Fraction(up, down) for up in range(1, 10) for down in range(1, 10)})


@dataclass(frozen=True)
class Pool:
    """Recordings of one kind and rate from one source, end to end."""

    kind: str
    rate_hz: int
    samples: Any  # Of 16 bits.
    weight: float


def trimmed(x: Wave, rate_hz: int) -> Wave:
    loud = np.flatnonzero(np.abs(x) > 0.03 * np.abs(x).max())
    return x[max(loud[0] - rate_hz // 20, 0):loud[-1] + rate_hz // 20]


def write_pools(source: Source, cache: Path, folder: Path) -> None:
    random = np.random.default_rng(zlib.crc32(folder.name.encode()))
    files = audio_files(fetch(source, cache))
    pieces: dict[tuple[str, int], list[Wave]] = defaultdict(list)
    seconds: dict[str, float] = defaultdict(float)
    screened_out = 0
    shuffled = [files[index] for index in random.permutation(len(files))]
    for _, x, rate_hz in decode(shuffled, MOST_FILE_SECONDS):
        kind = kind_of(source, len(x) / rate_hz)
        if len(x) < rate_hz // 8 or np.abs(x).max() < 0.02 or seconds[kind] > 60 * MOST_MINUTES:
            continue
        if may_be_clipped(x, rate_hz, kind):
            screened_out += 1
            continue
        # Unequal peaks, or the joins would show a ceiling that no recording has.
        piece = trimmed(unit(x), rate_hz) * random.uniform(0.5, 1)
        pieces[kind, rate_hz].append(np.round(32767 * piece).astype(np.int16))
        seconds[kind] += len(piece) / rate_hz
    partial = folder.with_name(f"{folder.name}.partial")
    partial.mkdir(parents=True, exist_ok=True)
    for (kind, rate_hz), parts in pieces.items():
        if sum(map(len, parts)) >= LEAST_POOL_SECONDS * rate_hz:
            np.save(partial / f"{kind}-{rate_hz}.npy", np.concatenate(parts))
    partial.rename(folder)
    kept = ", ".join(f"{length / 60:.0f} min of {kind}" for kind, length in seconds.items())
    print(f"{folder.name}: {kept or 'nothing'}; {screened_out} may have clipped", flush=True)


def read_pools(source: Source, cache: Path) -> list[Pool]:
    folder = cache / "pools" / Path(source.name).name
    if not folder.exists():
        write_pools(source, cache, folder)
    pools = []
    for file in sorted(folder.iterdir()):
        kind, rate = file.stem.split("-")
        samples = np.load(file, mmap_mode="r")
        # By the root of its length, so that a long source does not drown the short ones.
        weight = (len(samples) / int(rate))**0.5
        is_folder = Path(source.name).is_absolute()
        pools.append(Pool(kind, int(rate), samples, weight * (FOLDER_WEIGHT if is_folder else 1)))
    return pools


class Recordings:
    def __init__(self, sources: list[Source], cache: Path):
        pools = [pool for source in sources for pool in read_pools(source, cache)]
        self.pools = {kind: chosen for kind in KIND_SHARES
                      if (chosen := [pool for pool in pools if pool.kind == kind])}

    def pool(self, dice: Dice, kind: str) -> Pool:
        def weighted(options: list[Any], weights: list[float]) -> Any:
            return options[dice.random.choice(len(options), p=np.divide(weights, sum(weights)))]

        kind = kind or weighted(list(self.pools), [KIND_SHARES[name] for name in self.pools])
        pool: Pool = weighted(self.pools[kind], [pool.weight for pool in self.pools[kind]])
        return pool

    def draw(self, dice: Dice, kind: str = "") -> Wave:
        """Some loud part of a recording at the rate of `dice`, often at another pitch."""
        pool = self.pool(dice, kind)
        wanted = dice.rate_hz / pool.rate_hz * dice.pick(1, dice.between(0.8, 1.25),
                                                         dice.between(0.66, 1.5))
        ratio = min(RATIOS, key=lambda ratio: abs(ratio / wanted - 1))
        frames = int(dice.frames / ratio) + 2
        for _ in range(20):
            start = dice.random.integers(max(len(pool.samples) - frames, 1))
            x = np.resize(pool.samples[start:start + frames], frames) / 32768
            if np.abs(x).max() > 0.15:
                break
        return unit(resampled(x, ratio)[:dice.frames])
