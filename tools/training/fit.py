# SPDX-License-Identifier: LGPL-2.1-or-later
"""The training loop. A round depends only on the seed, its number and the checkpoint before it."""
import time
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from .dice import LENGTH, Dice, Wave
from .examples import draw_examples
from .model import TICK, Networks, envelope, features
from .optimiser import step_matrices
from .recordings import Source, read_source

ROUND_EXAMPLES, ROUND_STEPS = 1800, 1000
BATCH, CROP = 8, 4096
WINDOWS = (CROP, CROP, CROP, 1024, 512, 256, 256, 128)  # What the decoder sees at a time.
LEARNING_RATE, WARM_UP_STEPS, DECAY_SHARE = 2e-3, 100, 0.85
NOISE_FLOOR = 6e-4  # Errors further under the signal than this earn nothing more.
# The verdict keeps the correction off clean audio, so it need not shrink for fear of that.
CLEAN_WEIGHT = 0.1
MARK_WEIGHT = 20
CUE_TICKS = 4


def loud_crops(dice: Dice, examples: Wave) -> list[Tensor]:
    rows = []
    for audio, lost, where in examples[dice.random.integers(len(examples), size=BATCH)]:
        loudness = np.cumsum(np.abs(audio[::8])**3)
        middle = 8 * np.searchsorted(loudness, dice.random.random() * loudness[-1])
        start = np.clip(middle - dice.random.integers(CROP), 0, LENGTH - CROP)
        sign = dice.pick(-1, 1)
        rows.append([x[start:start + CROP] for x in (sign * audio, sign * lost, where)])
    return list(torch.from_numpy(np.array(rows, np.float32)).unbind(1))


def losses(networks: Networks, crops: list[Tensor], window: int) -> Tensor:
    """The gain in dB, and the cross-entropies of the marks and of the cue."""
    audio, lost, where = crops
    scale = envelope(audio)
    seen = features(audio, scale)
    guess, odds = networks.proposer(seen, window)

    # The last samples of a window are guessed again once more has arrived.
    position = torch.arange(CROP)
    weight = ((window - position % window) / (4 * TICK)).clamp(max=1)**2 * (position >= 2 * TICK)
    floor = NOISE_FLOOR * audio.square().mean(1) + 1e-9
    before, after = ((weight * x.square()).mean(1) + floor for x in (lost, guess * scale - lost))
    marks = functional.binary_cross_entropy_with_logits(odds, where, 0.3 + 0.7 * weight)

    ticks = functional.pad(where.reshape(BATCH, 1, -1, TICK).amax(-1), (CUE_TICKS - 1, 0))
    lately = functional.max_pool1d(ticks, CUE_TICKS, 1)[:, 0]
    cue = functional.binary_cross_entropy_with_logits(networks.cue(seen), lately)
    gains_db = 10 * torch.log10(before / after) * (CLEAN_WEIGHT + where.amax(1)).clamp(max=1)
    return torch.stack([gains_db.mean(), marks, cue])


def fit(sources: list[Source], checkpoint: Path, seed: int, rounds: int) -> Networks:
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(seed)
    networks = Networks()
    is_matrix = {name: name.endswith("weight") and ".last." not in name
                 for name, _ in networks.named_parameters()}
    matrices: list[Tensor] = [p for name, p in networks.named_parameters() if is_matrix[name]]
    momenta = [torch.zeros_like(matrix) for matrix in matrices]
    adam = torch.optim.Adam([p for name, p in networks.named_parameters() if not is_matrix[name]],
                            betas=(0.9, 0.98))
    done = 0
    if checkpoint.exists():
        saved = torch.load(checkpoint)
        networks.load_state_dict(saved["networks"])
        adam.load_state_dict(saved["adam"])
        momenta, done = saved["momenta"], saved["rounds"]
    pools = [read_source(source, np.random.default_rng([seed, 0, index]))
             for index, source in enumerate(sources if done < rounds else [])]

    for number in range(done, rounds):
        started = time.time()
        dice = Dice(np.random.default_rng([seed, 1, number]))
        examples = draw_examples(dice, pools, [source.share for source in sources], ROUND_EXAMPLES)
        drawn = time.time()
        totals = torch.zeros(3)
        for step in range(number * ROUND_STEPS, (number + 1) * ROUND_STEPS):
            left = 1 - step / (rounds * ROUND_STEPS)
            rate = LEARNING_RATE * min((step + 1) / WARM_UP_STEPS, 1, left / DECAY_SHARE)
            terms = losses(networks, loud_crops(dice, examples), dice.pick(*WINDOWS))
            networks.zero_grad()
            (MARK_WEIGHT * terms[1] + terms[2] - terms[0]).backward()
            torch.nn.utils.clip_grad_norm_(networks.proposer.parameters(), 10)
            step_matrices(matrices, momenta, rate)
            adam.param_groups[0]["lr"] = 0.4 * rate
            adam.step()
            totals += terms.detach() / ROUND_STEPS
        partial = checkpoint.with_suffix(".partial")
        torch.save({"networks": networks.state_dict(), "adam": adam.state_dict(),
                    "momenta": momenta, "rounds": number + 1}, partial)
        partial.replace(checkpoint)
        print(f"round {number + 1} of {rounds}: gain {totals[0]:+.2f} dB, marks {totals[1]:.4f}, "
              f"cue {totals[2]:.4f} ({drawn - started:.0f} s to draw, "
              f"{time.time() - drawn:.0f} s to learn)", flush=True)
    return networks
