# SPDX-License-Identifier: LGPL-2.1-or-later
"""Fits the shares in which the solver's and the network's estimates go out."""
import numpy as np
import torch
from scipy import fft
from torch import Tensor

from .dice import Wave
from .perceptron import Perceptron, Rows, sum_by_stream
from .stage_dump import Dump
from .streams import Stream

# As in lib/low_cut/ladder.h and lib/repair/mix.cpp.
LADDER_HZ = (50, 50, 14, 14, 4, 4)
LARGEST_SHARE, HIDDEN = 1.25, 48

PARTS = ("solver", "network")
NOISE_FLOOR = 5e-5  # Of the audio's energy: smaller errors earn nothing more.
UNHEARD_CHANGE = 1e-3  # The same for clean audio.
HARM_WEIGHT = 2  # A decibel that a stream loses, against one that it gains.
BATCH_ROWS, JITTER, STEPS, WEIGHT_DECAY = 6000, 0.02, 14000, 0.02
TERMS = 7  # Of a row's error: four products of parts, two with the loss, and a constant.


def through_low_cut(signals: Wave, weights: Wave, rate_hz: int) -> Wave:
    size = fft.next_fast_len(signals.shape[1] + rate_hz // 8, real=True)
    step = np.exp(2j * np.pi * fft.rfftfreq(size)) - 1
    gains = -np.expm1(-2 * np.pi * np.array(LADDER_HZ)[:, None] / rate_hz)
    undoing = 1 + weights @ np.cumprod(gains / (step + gains), 0)
    return np.asarray(fft.irfft(fft.rfft(signals, size) / undoing, size)[:, :signals.shape[1]])


def share_rows(stream: Stream, dump: Dump) -> Wave:
    """For each step that mixed, the terms of its error in the shares, and its figures.

    The errors of a stream add up to 1 if nothing is repaired.
    """
    if not len(dump.mixes):
        return np.zeros((0, 0))
    parts = np.array([dump.frames[name] for name in PARTS])
    filtered = dump.mix_low_cuts.any(1)
    versions = [parts, parts]
    if filtered.any():
        typical = dump.mix_low_cuts[filtered][filtered.sum() // 2]
        versions[1] = through_low_cut(parts, typical, stream.rate_hz)

    terms = np.zeros((len(dump.mixes), TERMS))
    left = stream.lost - (dump.output - stream.audio)
    for row, (begin, end), is_filtered in zip(terms, dump.mixes[:, :2].astype(int), filtered):
        own, lost = versions[int(is_filtered)][:, begin:end], stream.lost[begin:end]
        row[:] = *(own @ own.T).ravel(), *(-2 * own @ lost), lost @ lost
        left[begin:end] = 0
    floor = (NOISE_FLOOR if stream.lost.any() else UNHEARD_CHANGE) * (stream.audio @ stream.audio)
    terms[0, -1] += left @ left + floor
    return np.column_stack([terms / (stream.lost @ stream.lost + floor), dump.mixes[:, 2:]])


def errors_db(shares: Tensor, rows: Tensor, stream: Tensor) -> Tensor:
    pairs = (shares[:, :, None] * shares[:, None]).flatten(1)
    errors = (pairs * rows[:, :4]).sum(1) + (shares * rows[:, 4:6]).sum(1) + rows[:, 6]
    return 10 * torch.log10(sum_by_stream(errors, stream).clamp(min=1e-5))


def fit_shares(streams: list[Wave], earlier: list[list[float]]) -> Perceptron:
    rows = Rows(streams)
    model = Perceptron(rows.values[:, TERMS:].numpy(), HIDDEN, len(PARTS), JITTER)
    model.resume(earlier)

    def errors(values: Tensor, stream: Tensor) -> Tensor:
        return errors_db(LARGEST_SHARE * model(values[:, TERMS:]).sigmoid(), values, stream)

    def loss() -> Tensor:
        drawn = errors(*rows.draw(BATCH_ROWS))
        return (drawn + (HARM_WEIGHT - 1) * drawn.clamp(min=0)).mean()

    model.fit(loss, STEPS, WEIGHT_DECAY)
    values, stream = rows.all()
    alone = [errors_db(torch.tensor(shares).expand(len(values), -1), values, stream).mean()
             for shares in ([1.0, 0], [0.0, 1])]
    print(f"shares: gain {-errors(values, stream).mean():.2f} dB; "
          f"the solver alone {-alone[0]:.2f}, the network alone {-alone[1]:.2f}")
    return model
