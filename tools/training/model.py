# SPDX-License-Identifier: LGPL-2.1-or-later
"""The two networks, as lib/network runs them."""
from typing import NamedTuple

import torch
from torch import Tensor, nn

from .layers import Layer, Stack, causal, gated, leaky

TICK = 16  # Samples in a millisecond, the unit in which audio reaches the networks.
ROW = 4  # Samples in a row of the finest layers.
SHORT_TICKS, LONG_TICKS = 32, 768  # For which the peaks are held.
FEATURES = 8
FINE, WIDE, GATE = 48, 96, 24  # Channels.


def delayed(x: Tensor, steps: int) -> Tensor:
    return torch.cat([torch.zeros_like(x[:, :steps]), x[:, :-steps]], 1)


def held_peaks(audio: Tensor, ticks: int) -> Tensor:
    """For each tick, the highest sample and the lowest one, upside down, of it and those before."""
    by_tick = audio.reshape(len(audio), -1, TICK)
    peaks = torch.stack([by_tick.amax(-1), -by_tick.amin(-1)], -1).clamp(min=0)
    held = 1
    while held < min(ticks, peaks.shape[1]):
        more = min(held, ticks - held)
        peaks, held = torch.maximum(peaks, delayed(peaks, more)), held + more
    return peaks + 1e-5


def features(audio: Tensor, long_peaks: Tensor) -> Tensor:
    """What the networks see of each sample. None of it depends on the level."""
    def per_sample(x: Tensor) -> Tensor:
        return x.repeat_interleave(TICK, 1)

    def nearness(peaks: Tensor, depth: float) -> Tensor:
        """1 on the peak of the sample's own sign, and half at `depth` under it."""
        share = audio / torch.where(audio > 0, per_sample(peaks[..., 0]), per_sample(peaks[..., 1]))
        return share * depth / (depth + 1 - share.abs())

    scale = per_sample(long_peaks.amax(-1))
    step = audio - delayed(audio, 1)
    slope, curve = step / scale, (step - delayed(step, 1)) / scale
    near = nearness(held_peaks(audio, SHORT_TICKS), 0.15)
    return torch.stack([
        2 * audio / scale,
        3 * nearness(long_peaks, 0.03),
        2 * near,
        4 * slope,
        slope / (slope.abs() + 0.03),
        2 * curve / (curve.abs() + 0.08),
        2 * near / (1 + 2500 * slope * slope),
        2 * (delayed(scale, TICK) / scale - 1).clamp(-1, 1),
    ], -1)


def regroup(x: Tensor, channels: int) -> Tensor:
    """Trades time for channels, or the reverse."""
    return x.reshape(len(x), -1, channels)


class Output(NamedTuple):
    lost: Tensor  # For each sample, over the higher of the long peaks.
    erased_odds: Tensor  # For each sample, supposing that the audio clipped.
    hurt_odds: Tensor  # For each row: that the audio did clip, here or just before.
    log_variance: Tensor  # For each row, of the error of `lost`.
    origin_odds: Tensor  # For each row: that the sound is a voice, and that it is a synthesiser.


class DeclipNet(nn.Module):
    """A U-Net at 4000, 1000 and 250 Hz. Only its decoder looks ahead, as far as there is audio."""

    def __init__(self) -> None:
        super().__init__()
        self.first = Layer(ROW * FEATURES, FINE, 3, -2)
        self.fine = causal(FINE, leaky, 1)
        self.to_middle = Layer(4 * FINE, WIDE)
        self.middle = causal(WIDE, gated, 1, 2)
        self.to_coarse = Layer(4 * WIDE, WIDE)
        self.coarse = causal(WIDE, gated, 1, 2, 4, 8)
        self.from_coarse = Layer(WIDE, 4 * WIDE)
        self.ahead = Stack(WIDE, gated, (0, 6), (-3, 3), (-1, 1))
        self.from_middle = Layer(WIDE, 4 * FINE)
        self.finish = Stack(FINE, leaky, (-2, 2), (-1, 1))
        self.last = Layer(FINE, 2 * ROW + 5, 3, -1)
        self.last.weight.data *= 0.03

    def forward(self, seen: Tensor, windows: int) -> Output:
        """The decoder sees nothing beyond the end of each of the `windows`, as in a stream."""
        fine = self.fine(leaky(self.first(regroup(seen, ROW * FEATURES))))
        middle = self.middle(leaky(self.to_middle(regroup(fine, 4 * FINE))))
        coarse = self.coarse(leaky(self.to_coarse(regroup(middle, 4 * WIDE))))
        middle = middle + regroup(delayed(self.from_coarse(coarse), 1), WIDE)

        fine = fine + regroup(self.from_middle(self.ahead(middle, windows)), FINE)
        out = self.last(self.finish(fine, windows), windows)
        lost, erased, gain, hurt, variance, origin = out.split([ROW, ROW, 1, 1, 1, 2], -1)
        lost = 0.25 * lost * (0.5 * gain.clamp(-8, 8)).exp()
        return Output(lost.flatten(1), 2 * erased.flatten(1), 2 * hurt[..., 0],
                      2 * variance[..., 0] - 4, 2 * origin)


class GateNet(nn.Module):
    """For each tick, the log-odds that one of the last few was hurt. Fifty times cheaper."""

    def __init__(self) -> None:
        super().__init__()
        self.first = Layer(2 * ROW * FEATURES, GATE)
        self.to_ticks = Layer(2 * GATE, GATE, 2, -1)
        self.stack = causal(GATE, leaky, 1, 3)
        self.last = Layer(GATE, 1)

    def forward(self, seen: Tensor) -> Tensor:
        fine = leaky(self.first(regroup(seen, 2 * ROW * FEATURES)))
        odds: Tensor = self.last(self.stack(leaky(self.to_ticks(regroup(fine, 2 * GATE)))))
        return 2 * odds[..., 0]


class Networks(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.gate = GateNet()
        self.declip = DeclipNet()
