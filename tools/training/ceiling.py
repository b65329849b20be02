# SPDX-License-Identifier: LGPL-2.1-or-later
"""Fits the odds that a top was cut off to what the library's ceiling stage reported of each."""
import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from .dice import Wave
from .recurrent import Recurrent
from .stage_dump import Library
from .streams import Stream

HIDDEN = 32  # As in lib/ceiling/ceiling_stage.h.

CUT, WHOLE = 1, -1  # The labels. A top that is neither has 0.
LEAST_CUT_SHARE, MOST_WHOLE_SHARE = 0.02, 0.002  # What it lost, over its height.
TOP_SECONDS = 5e-4  # On either side of the peak.
WHOLE_WEIGHT = 2
LANES, TOPS = 256, 24  # A step goes on through so many tops in each lane.
JITTER, STEPS, WEIGHT_DECAY = 0.02, 8000, 0.02


def ceiling_rows(library: Library, stream: Stream) -> Wave:
    """For each top its label, and then its figures. Flat clipping alone counts as whole."""
    tops = library.run(stream.audio, stream.rate_hz, f"lookahead={stream.lookahead_ms}",
                       only_tops=True).tops
    peaks, reach = tops[:, 0].astype(int), int(TOP_SECONDS * stream.rate_hz) + 1
    around = np.clip(peaks[:, None] + np.arange(-reach, reach + 1), 0, len(stream.lost) - 1)
    shares = (stream.lost[around] / stream.audio[peaks, None]).max(1, initial=0)
    labels = np.select([shares > LEAST_CUT_SHARE, shares < MOST_WHOLE_SHARE], [CUT, WHOLE])
    begin = 0
    for end, is_rough in stream.parts:
        if not is_rough:
            labels[(peaks >= begin) & (peaks < end)] = 0 if is_rough is None else WHOLE
        begin = end
    return np.column_stack([labels, tops[:, 2:]]).astype(np.float16)


def fit_ceiling(weighted: list[tuple[Wave, float]]) -> Recurrent:
    """Plays all streams end to end. A stream counts by the root of its number of tops, so that
    light clipping is not drowned."""
    streams = [(rows, weight) for rows, weight in weighted if len(rows)]
    streams = [streams[index] for index in torch.randperm(len(streams)).tolist()]
    tape = torch.from_numpy(np.concatenate([rows for rows, _ in streams]))
    weights = torch.cat([torch.full([len(rows)], weight / len(rows)**0.5)
                         for rows, weight in streams])
    weights *= ((tape[:, 0] == CUT) + WHOLE_WEIGHT * (tape[:, 0] == WHOLE)) / weights.mean()
    model = Recurrent(tape[::7, 1:].numpy(), HIDDEN, JITTER)
    positions, memory = torch.arange(LANES) * len(tape) // LANES, None

    def loss() -> Tensor:
        nonlocal positions, memory
        chosen = (positions + torch.arange(TOPS)[:, None]) % len(tape)
        rows = tape[chosen].float()
        log_odds, latest = model(rows[..., 1:], memory)
        positions, memory = positions + TOPS, latest.detach()
        return (functional.softplus(-rows[..., 0] * log_odds) * weights[chosen]).mean()

    model.fit(loss, STEPS, WEIGHT_DECAY)
    return model
