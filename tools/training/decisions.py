# SPDX-License-Identifier: LGPL-2.1-or-later
"""Fits the library's three decisions to the figures that it reports itself.

Each decision changes what the library sees next, so it is built anew between the passes.
"""
import pickle
import subprocess
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import torch

from . import flat_proof
from .alarm import fit_alarm, found_share, set_bar, set_scale
from .dice import Dice, Wave
from .examples import Mix
from .packages import Source
from .perceptron import Committee, Perceptron
from .recordings import Recordings
from .shares import fit_shares, share_rows
from .stage_dump import MODULE, Dump, Library
from .streams import (Stream, drawn_streams, electronic_streams, flat_streams, played_streams,
                      repaired_once, saturated_streams, synthesised_streams, tone_streams,
                      whole_recordings)
from .verdict import verdict_rows

PROOF, VERDICT, SHARES = "lib/plateaus/proof.inc", "lib/damage/verdict.inc", "lib/repair/shares.inc"
SHARD_STREAMS = 1000  # For the proof.
ALARM_COST, COST_CAP, ALARM_SHARE = 10, 3, 0.009  # The share is of the drawn clean streams.
JITTER, STEPS = 0.22, 3000
MEMBERS, CLEAN_ODDS = 4, -8  # As lib/damage/damage_finder.cpp expects.

CLEAN = Mix(clean=1, undone_low_cuts=0)
MIXED = replace(CLEAN, clean=0.1, heavy=0.15, synthetic=0.06, squarish=0.02)
# Kinds that are common in real use, and too rare among the others to be learnt.
MASTERS = replace(MIXED, clean=0, light=1, light_kinds=("music",), light_shares=(0.001, 0.15),
                  mastered=0.25)
LOUD_WORDS = replace(MASTERS, light_kinds=("speech",), light_shares=(0.0005, 0.03), mastered=0.05)
CLIPPED_TWICE = replace(MIXED, clean=0, heavy=0, soft=0.1, mixed=0.3, clipped_again=1)


def draw_shard(dice: Dice, recordings: Recordings) -> dict[str, list[Stream]]:
    """Streams by the list of Findings that their clean parts go to."""
    return {
        "drawn_clean": drawn_streams(dice, recordings, 4, CLEAN),
        "other_clean": [*drawn_streams(dice, recordings, 3, MIXED, 30),
                        *drawn_streams(dice, recordings, 2, MASTERS, 8, seconds=6),
                        *drawn_streams(dice, recordings, 1, LOUD_WORDS, 25),
                        *drawn_streams(dice, recordings, 1, CLIPPED_TWICE, 15),
                        *played_streams(dice, recordings, 10)]}


def in_processes(work: Callable[[int], Any], numbers: range) -> list[Any]:
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        return list(pool.map(work, numbers))


def fit_member(clean: list[Wave], damaged: list[Wave], seed: int) -> Perceptron:
    torch.set_num_threads(1)
    torch.manual_seed(seed)
    return fit_alarm(clean, damaged, ALARM_COST, COST_CAP, JITTER, STEPS)


@dataclass
class Findings:
    """Rows for the fits, by stream."""

    drawn_clean: list[Wave] = field(default_factory=list)
    other_clean: list[Wave] = field(default_factory=list)
    recorded: list[Wave] = field(default_factory=list)
    synthesised: list[Wave] = field(default_factory=list)
    repaired: list[Wave] = field(default_factory=list)
    damaged: list[Wave] = field(default_factory=list)
    shares: list[Wave] = field(default_factory=list)

    def add(self, other: "Findings") -> None:
        for name, rows in vars(other).items():
            getattr(self, name).extend(rows)


@dataclass(frozen=True)
class Decisions:
    root: Path
    build: Path
    sources: list[Source]
    cache: Path
    seed: int
    shards: int

    def prepare(self, stage: int, shard: int) -> tuple[Dice, Recordings, Library]:
        return (Dice(np.random.default_rng([self.seed, stage, shard])),
                Recordings(self.sources, self.cache), Library(self.build))

    def proof_shard(self, shard: int) -> tuple[list[Wave], list[Wave]]:
        draw = flat_proof.sound if shard < self.shards else flat_proof.test_signal
        return flat_proof.collect(*self.prepare(2, shard), SHARD_STREAMS, draw)

    def verdict_shard(self, shard: int) -> Findings:
        dice, recordings, library = self.prepare(3, shard)
        # Every pass plays the same streams, which take longer to draw than to play.
        stored = self.cache / "streams" / f"{self.seed}-{shard}.pickle"
        if not stored.exists():
            stored.parent.mkdir(exist_ok=True)
            stored.with_suffix(".partial").write_bytes(pickle.dumps(draw_shard(dice, recordings)))
            stored.with_suffix(".partial").rename(stored)
        found = Findings()

        def play(stream: Stream, audio: Wave, frames: bool = False) -> Dump:
            return library.run(audio, stream.rate_hz, f"lookahead={stream.lookahead_ms}", frames)

        def listen(stream: Stream, clean: list[Wave]) -> Wave:
            dump = play(stream, stream.audio, frames=bool(stream.lost.any()))
            clean_parts, damaged_parts = verdict_rows(stream, dump)
            clean += clean_parts
            found.damaged += damaged_parts
            if len(dump.mixes):  # Also after a false alarm, whose change should be small.
                found.shares.append(share_rows(stream, dump if stream.lost.any() else
                                               play(stream, stream.audio, frames=True)))
            return dump.output

        for name, streams in pickle.loads(stored.read_bytes()).items():
            for stream in streams:
                output = listen(stream, getattr(found, name))
                if again := repaired_once(stream, output, lambda x: play(stream, x).output):
                    listen(again, found.repaired)
        own = Dice(np.random.default_rng([self.seed, 5, shard]))
        for stream in (flat_streams(own, recordings, 50) + tone_streams(own, 60)
                       + saturated_streams(own, recordings, 15)
                       + electronic_streams(own, recordings, 25)):
            listen(stream, found.other_clean)
        for stream in whole_recordings(recordings, shard, self.shards):
            listen(stream, found.recorded)
        for stream in synthesised_streams(Dice(np.random.default_rng([self.seed, 6, shard])), 100):
            listen(stream, found.synthesised)
        return found

    def collect(self, work: Callable[[int], Any], shards: range) -> list[Any]:
        """In new processes, since one cannot load a library again once it has changed."""
        subprocess.run(["ninja", "-C", self.build, MODULE], check=True, stdout=subprocess.DEVNULL)
        return in_processes(work, shards)

    def fit_proof(self) -> None:
        Committee([]).write(self.root / PROOF)
        shards = self.collect(self.proof_shard, range(self.shards + self.shards // 5))
        clean, damaged = ([rows for shard in shards for rows in shard[index]] for index in (0, 1))
        flat_proof.fit_proof(clean, damaged).write(self.root / PROOF)

    def fit_verdict_and_shares(self, passes: int) -> None:
        """Each pass sees what the verdict so far brings about, its false alarms included. Without
        one the library suspects everything and proves nothing, which is enough for a start."""
        found, held_out = Findings(), []
        for number in range(passes):
            latest = Findings()
            count = self.shards >> (passes - 1 - number)
            for shard in self.collect(self.verdict_shard, range(count)):
                held_out += shard.drawn_clean[::2]  # To set the bar.
                del shard.drawn_clean[::2]
                latest.add(shard)
            found.add(latest)
            # An alarm beside flat clipping does little harm, so only half of those streams count.
            clean = (found.drawn_clean + found.recorded + found.synthesised + found.repaired
                     + found.other_clean[::2])
            seeds = range(MEMBERS * self.seed, MEMBERS * (self.seed + 1))
            model = Committee(in_processes(partial(fit_member, clean, found.damaged), seeds))
            bar = set_bar(model, held_out, ALARM_SHARE)
            set_scale(model, held_out, CLEAN_ODDS)
            print(f"verdict: bar at {bar:.1f}, {found_share(model, latest.damaged):.1%} found",
                  flush=True)
            model.write(self.root / VERDICT)
            fit_shares(found.shares).write(self.root / SHARES)

    def fit(self, names: list[str], passes: int) -> None:
        torch.set_num_threads(1)
        torch.manual_seed(self.seed)
        if "proof" in names:
            self.fit_proof()
        if "verdict" in names:
            self.fit_verdict_and_shares(passes)
