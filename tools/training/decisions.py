# SPDX-License-Identifier: LGPL-2.1-or-later
"""Fits the library's decisions to the figures that it reports itself.

Each decision changes what the library sees next, so it is built anew between the passes.
"""
import pickle
import subprocess
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import torch

from . import flat_proof, wraps
from .ceiling import ceiling_rows, fit_ceiling
from .dice import Dice, Wave
from .examples import Mix
from .packages import Source
from .perceptron import read_weights, write_weights
from .recordings import Recordings
from .shares import fit_shares, share_rows
from .stage_dump import MODULE, Library
from .streams import (Stream, aftermath_streams, call_streams, coded_streams, drawn_streams,
                      electronic_streams, flat_streams, game_streams, heavy_streams, lead_streams,
                      light_streams, limited_streams, medley_streams, played_streams,
                      repaired_once, saturated_streams, synthesised_streams, tone_streams,
                      whole_recordings)
from .verdict import fit_verdict, verdict_rows

Kinds = dict[str, list[Stream]]

WRAPS, PROOF = "lib/unwrap/wraps.inc", "lib/plateaus/proof.inc"
CEILING = "lib/ceiling/ceiling.inc"
VERDICT, SHARES = "lib/damage/verdict.inc", "lib/repair/shares.inc"
SHARD_STREAMS = 1000  # For the wraps and the proof.
# An alarm beside heavy clipping does little harm, and few streams show what a second pass does.
ALARM_WEIGHTS = {"heavy": 0.5, "repaired": 5, "aftermaths": 2, "light": 2}
# Damage that is common in real use, and that the verdict is slow to learn, is worth more.
MISS_WEIGHTS = {"light": 4, "masters": 2, "words": 2, "saturated": 3, "calls": 2, "mixed": 1.5,
                "music": 2, "twice": 2}
CEILING_WEIGHTS = {"masters": 3, "words": 2, "coded": 2, "recorded": 2, "played": 2}
CAUTIONARY = ("leads", "electronic")  # For the shares alone, so the verdict is made easy.
REPAIRED_EVERY = 3  # The other damaged streams are only listened to, which is much quicker.

CLEAN = Mix(clean=1, undone_low_cuts=0)
MIXED = replace(CLEAN, clean=0.1, heavy=0.15, synthetic=0.06, squarish=0.02)
# Kinds that are common in real use, and too rare among the others to be learnt.
MASTERS = replace(MIXED, clean=0, light=1, light_kinds=("music",), light_shares=(0.001, 0.15),
                  mastered=0.25)
LOUD_WORDS = replace(MASTERS, light_kinds=("speech",), light_shares=(0.0005, 0.03), mastered=0.05)
MUSIC = replace(MIXED, clean=0, heavy=0.05, speech=0, heavy_speech=0, synthetic=0, squarish=0,
                light=0, other_kinds=("music", "music", "instruments"))
CLIPPED_TWICE = replace(MUSIC, speech=0.4, soft=0.1, mixed=0.3, clipped_again=1)
COMING_AND_GOING = replace(MIXED, clean=0.45)


def draw_shard(dice: Dice, recordings: Recordings) -> Kinds:
    return {"clean": drawn_streams(dice, recordings, 4, CLEAN),
            "mixed": drawn_streams(dice, recordings, 3, MIXED, parts=(1, 1, 1, 2)),
            "changing": drawn_streams(dice, recordings, 1, COMING_AND_GOING, parts=(2, 3)),
            "music": drawn_streams(dice, recordings, 2, MUSIC, 25),
            "masters": drawn_streams(dice, recordings, 2, MASTERS, 10, 6, parts=(1, 1, 2)),
            "words": drawn_streams(dice, recordings, 1, LOUD_WORDS),
            "twice": drawn_streams(dice, recordings, 1, CLIPPED_TWICE, 25)}


def draw_more_clean(dice: Dice, recordings: Recordings) -> Kinds:
    """Only one in fifty is hard, and a fit learns those by heart unless they are many."""
    return {"more clean": drawn_streams(dice, recordings, 4, CLEAN, 100, seconds=1.5)}


def quick_streams(dice: Dice, recordings: Recordings) -> Kinds:
    return {"played": played_streams(dice, recordings, 15),
            "limited": limited_streams(dice, recordings, 120),
            "games": game_streams(dice, recordings, 80),
            "medleys": medley_streams(dice, recordings, 14),
            "aftermaths": aftermath_streams(dice, recordings, 60),
            "synthesised": synthesised_streams(dice, 80),
            "saturated": saturated_streams(dice, recordings, 40),
            "calls": call_streams(dice, recordings, 50),
            "coded": coded_streams(dice, recordings, 60),
            "flat": flat_streams(dice, recordings, 60),
            "light": light_streams(dice, recordings, 90),
            "heavy": heavy_streams(dice, recordings, 24),
            "tones": tone_streams(dice, 60),
            "leads": lead_streams(dice, recordings, 8),
            "electronic": electronic_streams(dice, recordings, 10)}


def in_processes(jobs: Iterable[Callable[[], Any]]) -> list[Any]:
    """New ones, since a process cannot load a library again once it has changed."""
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        return [future.result() for future in [pool.submit(job) for job in jobs]]


def write_fit(path: Path, seed: int, fit: Callable[..., Any], *arguments: Any) -> None:
    torch.set_num_threads(1)
    torch.manual_seed(seed)
    write_weights(path, fit(*arguments).lines())


@dataclass
class Findings:
    """Rows for the fits, by stream."""

    verdicts: list[tuple[str, Wave]] = field(default_factory=list)  # With the stream's kind.
    shares: list[Wave] = field(default_factory=list)

    def listen(self, library: Library, kind: str, stream: Stream, repairs: bool,
               is_wary: bool = False) -> Wave:
        settings = f"lookahead={stream.lookahead_ms} bypass={int(not repairs)}"
        settings += " sensitivity=1" * (is_wary or kind in CAUTIONARY)
        dump = library.run(stream.audio, stream.rate_hz, settings, frames=repairs)
        self.verdicts.append((kind, verdict_rows(stream, dump, MISS_WEIGHTS.get(kind, 1))))
        if repairs:
            self.shares.append(share_rows(stream, dump))
        elif len(dump.mixes) and not (is_wary or stream.lost.any()):
            # The shares should make a false alarm small.
            self.listen(library, kind, stream, repairs=True)
            self.verdicts.pop()
        return dump.output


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

    def wraps_shard(self, shard: int) -> tuple[list[Wave], list[Wave]]:
        return wraps.collect(*self.prepare(8, shard), SHARD_STREAMS)

    def proof_shard(self, shard: int) -> tuple[list[Wave], list[Wave]]:
        draw = flat_proof.sound if shard < self.shards else flat_proof.test_signal
        return flat_proof.collect(*self.prepare(2, shard), SHARD_STREAMS, draw)

    def stored(self, stage: int, shard: int, draw: Callable[[Dice, Recordings], Kinds]) -> Kinds:
        """These streams take longer to draw than to play, so they are kept for the next fit."""
        path = self.cache / "streams" / f"{self.seed}-{stage}-{shard}.pickle"
        if not path.exists():
            path.parent.mkdir(exist_ok=True)
            partial_path = path.with_suffix(".partial")
            partial_path.write_bytes(pickle.dumps(draw(*self.prepare(stage, shard)[:2])))
            partial_path.rename(path)
        return dict(pickle.loads(path.read_bytes()))

    def ceiling_shard(self, shard: int) -> list[tuple[Wave, float]]:
        dice, recordings, library = self.prepare(9, shard)
        kinds: dict[str, Iterable[Stream]] = {
            **self.stored(3, shard, draw_shard), **self.stored(7, shard, draw_more_clean),
            **quick_streams(dice, recordings),
            "recorded": whole_recordings(recordings, shard, self.shards)}
        return [(ceiling_rows(library, stream), CEILING_WEIGHTS.get(kind, 1))
                for kind, streams in kinds.items() for stream in streams]

    def verdict_shard(self, number: int, shard: int) -> Findings:
        """Passes after the first leave out the drawn streams that have nothing but damage."""
        dice, recordings, library = self.prepare(5, number * self.shards + shard)
        drawn = self.stored(3, shard, draw_shard)
        kinds: dict[str, Iterable[Stream]] = {
            **{kind: drawn[kind] for kind in (("clean", "changing") if number else drawn)},
            **self.stored(7, shard, draw_more_clean), **quick_streams(dice, recordings),
            "recorded": whole_recordings(recordings, shard, self.shards)}
        found = Findings()
        for kind, streams in kinds.items():
            for index, stream in enumerate(streams):
                is_chosen = kind == "heavy" or index % REPAIRED_EVERY == 0
                repairs = kind in CAUTIONARY or (is_chosen and stream.lost.any())
                # An early proof keeps the network awake, which the verdict must not take as a sign.
                is_wary = not repairs and kind != "clean" and (index + number) % 2 == 0
                output = found.listen(library, kind, stream, bool(repairs), is_wary)
                if repairs and (stream.parts[0][1] or kind in CAUTIONARY) and (
                        again := repaired_once(stream, output, library)):
                    found.listen(library, "repaired", again, True)
        return found

    def collect(self, work: Callable[[int], Any], shards: int) -> list[Any]:
        subprocess.run(["ninja", "-C", self.build, MODULE], check=True, stdout=subprocess.DEVNULL)
        return in_processes(partial(work, shard) for shard in range(shards))

    def fit_from_nothing(self, path: str, work: Callable[[int], Any], shards: int,
                         fit: Callable[..., Any]) -> None:
        write_weights(self.root / path, [])
        found = self.collect(work, shards)
        clean, damaged = ([rows for shard in found for rows in shard[index]] for index in (0, 1))
        write_fit(self.root / path, self.seed, fit, clean, damaged)

    def fit_verdict_and_shares(self, shards: list[Findings]) -> None:
        verdicts = [entry for shard in shards for entry in shard.verdicts]
        # Only the last pass has played these with a verdict like the new one.
        drawn_clean = [rows for shard in shards[-self.shards:] for kind, rows in shard.verdicts
                       if kind == "clean"]
        weighted = [(rows, ALARM_WEIGHTS.get(kind, 1)) for kind, rows in verdicts
                    if kind != "clean"]
        weighted += [(rows, 1) for rows in drawn_clean[1::2]]
        in_processes([
            partial(write_fit, self.root / VERDICT, self.seed, fit_verdict, weighted,
                    drawn_clean[::2], read_weights(self.root / VERDICT)),
            partial(write_fit, self.root / SHARES, self.seed, fit_shares,
                    [rows for shard in shards for rows in shard.shares],
                    read_weights(self.root / SHARES))])

    def fit(self, names: list[str], passes: int) -> None:
        """Each pass sees what the verdict so far brings about, its false alarms included, and goes
        on from its weights. Without any the library suspects everything and proves nothing, which
        is enough for a start."""
        if "wraps" in names:
            self.fit_from_nothing(WRAPS, self.wraps_shard, self.shards, wraps.fit_wraps)
        if "proof" in names:
            self.fit_from_nothing(PROOF, self.proof_shard, self.shards + self.shards // 5,
                                  flat_proof.fit_proof)
        if "ceiling" in names:
            tops = self.collect(self.ceiling_shard, self.shards)
            write_fit(self.root / CEILING, self.seed, fit_ceiling,
                      [stream for shard in tops for stream in shard])
        found: list[Findings] = []
        for number in range(passes if "verdict" in names else 0):
            found += self.collect(partial(self.verdict_shard, number), self.shards)
            self.fit_verdict_and_shares(found)
