# SPDX-License-Identifier: LGPL-2.1-or-later
"""Trains the networks. A round depends only on the seed, its number and the last checkpoint."""
import copy
import json
import multiprocessing
import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch

from .batches import batch_of, draw_clean_crops, draw_examples, mine
from .dice import Dice, Wave
from .examples import Mix
from .export import read_weights, write_weights
from .loss import Terms, losses
from .model import Networks
from .optimiser import Optimiser
from .packages import Source
from .recordings import Recordings

ROUND_STEPS = 600
ROUND_EXAMPLES, DRAWN_PER_BATCH = 6000, 10
ROUND_CLEAN_CROPS, MINED_PER_BATCH = 4000, 2
WINDOWS = (1, 1, 1, 1, 4, 8, 16, 32)  # Into which the decoder's view of a crop is cut.
LEARNING_RATE, WARM_UP_STEPS, DECAY_SHARE = 1.6e-3, 200, 0.74
AVERAGED_STEPS = 500
MIX = Mix(heavy=0.36, heavy_speech=0.75)


def cpu_seconds() -> float:
    return sum(os.times()[:4])


@dataclass(frozen=True)
class Run:
    sources: list[Source]
    cache: Path
    seed: int
    rounds: int
    weights: Path  # The library's. A run without a checkpoint goes on from them, if they exist.

    @property
    def progress(self) -> Path:
        """Says how far the weights were trained."""
        return self.weights.with_suffix(".json")

    def draw(self, number: int) -> tuple[Wave, Wave, float]:
        """A round's examples and clean crops, and the seconds that they took."""
        started = cpu_seconds()
        recordings = Recordings(self.sources, self.cache)
        dice = Dice(np.random.default_rng([self.seed, 0, number]))
        return (draw_examples(dice, recordings, MIX, ROUND_EXAMPLES),
                draw_clean_crops(dice, recordings, ROUND_CLEAN_CROPS), cpu_seconds() - started)


class Trainer:
    """All that a checkpoint holds."""

    def __init__(self, run: Run):
        torch.set_num_threads(1)
        torch.set_flush_denormal(True)
        torch.manual_seed(run.seed)
        self.run, self.checkpoint = run, run.cache / "checkpoint.pt"
        self.networks = read_weights(run.weights) if run.progress.exists() else Networks()
        self.averaged = copy.deepcopy(self.networks)  # These are the weights that are kept.
        self.optimiser = Optimiser(self.networks)
        self.rounds, self.cpu_seconds = 0, 0.0
        self.first_round = 0  # Of the optimiser, whose rate rises from there.
        if self.checkpoint.exists():
            saved = torch.load(self.checkpoint)
            self.networks.load_state_dict(saved["networks"])
            self.averaged.load_state_dict(saved["averaged"])
            self.optimiser.adam.load_state_dict(saved["adam"])
            self.optimiser.momenta = saved["momenta"]
            self.rounds, self.cpu_seconds = saved["rounds"], saved["cpu_seconds"]
            self.first_round = saved["first_round"]
        elif run.progress.exists():
            saved = json.loads(run.progress.read_text())
            self.first_round = self.rounds = saved["rounds"]
            self.cpu_seconds = saved["cpu_seconds"]

    def save(self) -> None:
        partial = self.checkpoint.with_suffix(".partial")
        torch.save({"networks": self.networks.state_dict(), "averaged": self.averaged.state_dict(),
                    "adam": self.optimiser.adam.state_dict(), "momenta": self.optimiser.momenta,
                    "rounds": self.rounds, "cpu_seconds": self.cpu_seconds,
                    "first_round": self.first_round}, partial)
        partial.replace(self.checkpoint)

    def export(self) -> None:
        write_weights(self.averaged, self.run.weights)
        progress = {"rounds": self.rounds, "cpu_seconds": round(self.cpu_seconds)}
        self.run.progress.write_text(json.dumps(progress) + "\n")

    def learn(self, examples: Wave, clean_crops: Wave) -> Terms:
        """Takes one round of steps, and returns the means of its losses."""
        dice = Dice(np.random.default_rng([self.run.seed, 1, self.rounds]))
        mined = mine(dice, self.averaged.gate, clean_crops, ROUND_STEPS // 2)
        totals = torch.zeros(len(Terms._fields))
        for step in range(self.rounds * ROUND_STEPS, (self.rounds + 1) * ROUND_STEPS):
            chosen = [pool[index] for pool, count in ((examples, DRAWN_PER_BATCH),
                                                      (mined, MINED_PER_BATCH))
                      for index in dice.random.integers(len(pool), size=count)]
            terms = losses(self.networks, batch_of(dice, chosen), dice.pick(*WINDOWS))
            self.networks.zero_grad(set_to_none=True)
            terms.total().backward()
            torch.nn.utils.clip_grad_norm_(self.networks.declip.parameters(), 10,
                                           error_if_nonfinite=True)
            risen = (step + 1 - self.first_round * ROUND_STEPS) / WARM_UP_STEPS
            left = 1 - step / (self.run.rounds * ROUND_STEPS)
            self.optimiser.step(LEARNING_RATE * min(risen, 1) * min(left / DECAY_SHARE, 1))
            with torch.no_grad():
                for mean, now in zip(self.averaged.parameters(), self.networks.parameters()):
                    mean.lerp_(now, 1 / min(step + 1, AVERAGED_STEPS))
                totals += torch.stack(terms) / ROUND_STEPS
        self.rounds += 1
        return Terms(*totals)


def fit(run: Run) -> Trainer:
    """Resumes from the checkpoint, and writes one after each round."""
    trainer = Trainer(run)
    if trainer.rounds >= run.rounds:
        return trainer
    with multiprocessing.get_context("spawn").Pool(1) as helper:
        drawing = helper.apply_async(run.draw, [trainer.rounds])
        while trainer.rounds < run.rounds:
            examples, clean_crops, drawing_seconds = drawing.get()
            drawing = helper.apply_async(run.draw, [trainer.rounds + 1])
            started = cpu_seconds()
            terms = trainer.learn(examples, clean_crops)
            trainer.cpu_seconds += drawing_seconds + cpu_seconds() - started
            trainer.save()
            figures = ", ".join(f"{name} {value:.3f}" for name, value in terms._asdict().items())
            print(f"round {trainer.rounds} of {run.rounds}, {trainer.cpu_seconds / 3600:.2f} hours "
                  f"of one core: {figures}", flush=True)
    return trainer
