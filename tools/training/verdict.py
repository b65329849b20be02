# SPDX-License-Identifier: LGPL-2.1-or-later
"""Fits the verdict on rough clipping to what the library reported of each look."""
from collections.abc import Iterator

import numpy as np
import torch
from torch import Tensor

from .alarm import alarm_costs, miss_costs
from .dice import Wave
from .recurrent import Recurrent
from .stage_dump import Dump
from .streams import Stream

# As in lib/damage: the size of the memory, and the first figure of a look that follows no other.
HIDDEN, LONGEST_PAUSE = 64, np.log(10000 / 8)

CLEAN = -1  # In place of a look's worth.
ALARM_COST, COST_CAP = 5, 3  # An alarm in one clean stream, against missing a damaged one.
# A clean look above these log-odds keeps the network awake, and lets an earlier verdict stand.
SUSPECT_ODDS, SUSPECT_COST = -3, 0.01
JITTER, STEPS, WEIGHT_DECAY = 0.03, 3000, 0.2
LANES, LOOKS, TAPE_STEPS = 128, 64, 25  # A step goes on through so many looks in each lane.
GRACE_SECONDS = 0.2  # After the damage has stopped, in which the verdict may stand.
# A verdict repairs what is still held back, and what comes just after it.
BEFORE_SECONDS, AFTER_SECONDS = 0.03, 0.01
WORTHWHILE_LOSS = 2e-4  # Of the audio's energy. A part that lost less is worth less.
STANDING_WORTH = 0.15  # Of a part: for keeping the verdict between its tops.


def verdict_rows(stream: Stream, dump: Dump, weight: float) -> Wave:
    """For each look, what a verdict on it is worth, or CLEAN; and then its figures."""
    frames = dump.verdicts[:, 0].astype(int)
    labels = np.zeros(len(frames))
    begin = clean_from = 0
    for end, is_rough in stream.parts:
        if is_rough is False:
            labels[(frames > max(begin, clean_from)) & (frames <= end)] = CLEAN
        else:
            inside = (frames > begin) & (frames <= end)
            audio, lost = stream.audio[begin:end], stream.lost[begin:end]
            loss = np.cumsum(lost.astype(float)**2)
            before, after = (loss[np.clip(frames[inside] - begin + int(seconds * stream.rate_hz),
                                          0, len(loss) - 1)]
                             for seconds in (-BEFORE_SECONDS, AFTER_SECONDS))
            worth = np.sqrt(after - before)
            if is_rough and worth.sum() > 0:
                is_standing = before > 0.02 * loss[-1]
                worth = worth / worth.sum() + STANDING_WORTH * is_standing / len(worth)
                size = min(loss[-1] / (audio @ audio) / WORTHWHILE_LOSS, 1)
                labels[inside] = weight * size * worth
            clean_from = end + int(GRACE_SECONDS * stream.rate_hz)
        begin = end
    return np.column_stack([labels, dump.verdicts[:, 2:]]).astype(np.float16)


def losses(model: Recurrent, streams: list[Wave], weights: Wave) -> Iterator[Tensor]:
    """Plays tapes of streams end to end, so that the model also learns to forget."""
    random = np.random.default_rng(int(torch.randint(2**31, ())))
    lengths = np.array([len(rows) for rows in streams])
    worths = np.array([rows[:, 0].clip(0).sum(dtype=float) for rows in streams])
    clean = weights * [np.any(rows[:, 0] == CLEAN) for rows in streams]
    alarm_chances, memory = np.ones(len(streams)), None
    tape_rows = LANES * TAPE_STEPS * LOOKS
    while True:
        # Most clean streams are far from an alarm, so the others are drawn more often, and each
        # draw counts for that much less.
        hard = clean * (alarm_chances + 0.02)
        chances = (worths / worths.sum() + 2 * hard / hard.sum()) / 3
        drawn = random.choice(len(streams), int(2 * tape_rows / (chances @ lengths)), p=chances)
        ends = np.cumsum(lengths[drawn])
        drawn = drawn[:int(np.searchsorted(ends, tape_rows)) + 1]
        tape = np.concatenate([streams[index] for index in drawn])[:tape_rows]
        starts = ends[:len(drawn) - 1]
        tape[starts, 1] = np.minimum(random.uniform(3.5, 15, len(starts)), LONGEST_PAUSE)
        tape[::TAPE_STEPS * LOOKS, 1] = LONGEST_PAUSE
        numbers = np.repeat(np.arange(len(drawn)), lengths[drawn])[:tape_rows]
        counts = torch.from_numpy(TAPE_STEPS / len(drawn) / chances[drawn]).float()
        costs = ALARM_COST * counts * torch.from_numpy(clean[drawn] / clean.sum()).float()
        summed_odds = torch.zeros(len(drawn))
        for rows, number in zip(
                torch.from_numpy(tape).view(LANES, TAPE_STEPS, LOOKS, -1).permute(1, 2, 0, 3),
                torch.from_numpy(numbers).view(LANES, TAPE_STEPS, LOOKS).permute(1, 2, 0)):
            labels = rows[..., 0].float()
            log_odds, memory = model(rows[..., 1:].float(), memory)
            odds = log_odds.clamp(max=30).exp() * (labels == CLEAN)
            summed_odds = summed_odds.index_add(0, number.flatten(), odds.flatten())
            misses = miss_costs(log_odds) * labels.clamp(min=0) * counts[number]
            suspects = (log_odds - SUSPECT_ODDS).sigmoid() * (labels == CLEAN) * costs[number]
            yield (alarm_costs(summed_odds, COST_CAP) @ costs + SUSPECT_COST * suspects.sum()
                   + misses.sum() / worths.sum())
            memory, summed_odds = memory.detach(), summed_odds.detach()
        alarm_chances[drawn] = 1 - 1 / (1 + 8 * summed_odds.numpy())


def fit_verdict(weighted: list[tuple[Wave, float]], held_out: list[Wave],
                earlier: list[list[float]]) -> Recurrent:
    """Each stream comes with the weight of an alarm in it. The clean streams that are `held_out`
    only check the fit."""
    streams = [rows for rows, _ in weighted if len(rows)]
    model = Recurrent(np.concatenate(streams[::7])[:, 1:], HIDDEN, JITTER)
    model.resume(earlier)
    steps = losses(model, streams, np.array([weight for rows, weight in weighted if len(rows)]))
    model.fit(lambda: next(steps), STEPS, WEIGHT_DECAY)
    checks = model.odds_of([rows[:, 1:] for rows in held_out if len(rows)])
    alarm_share = sum(bool(np.any(odds > 0)) for odds in checks) / len(held_out)
    worths = [rows[:, 0].astype(float).clip(0) for rows in streams[::7]]
    found = sum(worth[odds > 0].sum() for worth, odds in
                zip(worths, model.odds_of([rows[:, 1:] for rows in streams[::7]])))
    print(f"verdict: {found / sum(map(np.sum, worths)):.1%} found, {alarm_share:.2%} false alarms",
          flush=True)
    return model
