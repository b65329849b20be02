# SPDX-License-Identifier: LGPL-2.1-or-later
"""The two networks, as lib/learned runs them. Tensors are batch x time x channels."""
import torch
from torch import Tensor, nn
from torch.nn import functional

RATE_HZ = 16000
TICK = 16  # Samples in a millisecond, the unit in which audio reaches the networks.
ENVELOPE_TICKS = 256
FEATURES = 7
FINE, WIDE, CUE = 48, 96, 24  # Channels.
OUTPUTS = 9  # For four samples: what each lost, the odds that each clipped, and one log gain.


def envelope(audio: Tensor) -> Tensor:
    """For each sample, the peak of its tick and of those before it."""
    peaks = audio.abs().reshape(len(audio), 1, -1, TICK).amax(-1)
    held = functional.max_pool1d(functional.pad(peaks, (ENVELOPE_TICKS - 1, 0)), ENVELOPE_TICKS, 1)
    return (held[:, 0] + 1e-5).repeat_interleave(TICK, 1)


def delayed(x: Tensor, steps: int) -> Tensor:
    return torch.cat([torch.zeros_like(x[:, :steps]), x[:, :-steps]], 1)


def features(audio: Tensor, scale: Tensor) -> Tensor:
    """What the networks see of each sample. None of it depends on the level."""
    step = audio - delayed(audio, 1)
    x, slope, curve = audio / scale, step / scale, (step - delayed(step, 1)) / scale
    cube = x * x * x
    return torch.stack([
        2 * x,
        3 * cube * cube * cube,
        4 * slope,
        slope / (slope.abs() + 0.03),
        2 * curve / (curve.abs() + 0.08),
        2 * cube / (1 + 2500 * slope * slope),
        2 * (delayed(scale, TICK) / scale - 1).clamp(-1, 1),
    ], -1)


def bend(x: Tensor) -> Tensor:
    return functional.leaky_relu(x, 0.1)


def regroup(x: Tensor, channels: int) -> Tensor:
    """Trades time for channels, or the reverse."""
    return x.reshape(len(x), -1, channels)


class Layer(nn.Module):
    """A convolution whose taps start at `first` and lie `spacing` apart, with zeros outside."""

    def __init__(self, inputs: int, outputs: int, taps: int = 1, first: int = 0, spacing: int = 1):
        super().__init__()
        self.first, self.spacing, self.taps = first, spacing, taps
        self.weight = nn.Parameter(torch.randn(outputs, taps * inputs) / (2 * taps * inputs)**0.5)
        self.bias = nn.Parameter(torch.zeros(outputs))

    def forward(self, x: Tensor) -> Tensor:
        if self.taps == 1:
            return functional.linear(x, self.weight, self.bias)
        x = functional.pad(x, (0, 0, -self.first, self.first + (self.taps - 1) * self.spacing))
        # Two dimensions with the channels last is PyTorch's fast path on a CPU.
        kernel = self.weight.reshape(len(self.weight), 1, self.taps, -1).permute(0, 3, 1, 2)
        y = functional.conv2d(x[:, None].permute(0, 3, 1, 2), kernel, self.bias,
                              dilation=(1, self.spacing))
        return y.permute(0, 2, 3, 1).squeeze(1)


class Stack(nn.ModuleList):
    """Residual layers of three taps, each given as its first tap and its spacing."""

    def __init__(self, channels: int, *taps: tuple[int, int]):
        super().__init__(Layer(channels, channels, 3, first, spacing) for first, spacing in taps)

    def forward(self, x: Tensor) -> Tensor:
        for layer in self:
            x = x + bend(layer(x))
        return x


def causal(channels: int, *spacings: int) -> Stack:
    return Stack(channels, *((-2 * spacing, spacing) for spacing in spacings))


class Proposer(nn.Module):
    """A U-Net at 4000, 1000 and 250 Hz. Only its decoder looks ahead, as far as there is audio."""

    def __init__(self) -> None:
        super().__init__()
        self.first = Layer(4 * FEATURES, FINE, 3, -2)
        self.fine = causal(FINE, 1)
        self.to_middle = Layer(4 * FINE, WIDE)
        self.middle = causal(WIDE, 1, 2)
        self.to_coarse = Layer(4 * WIDE, WIDE)
        self.coarse = causal(WIDE, 1, 2, 4, 8)
        self.from_coarse = Layer(WIDE, 4 * WIDE)
        self.ahead = Stack(WIDE, (0, 6), (-3, 3), (-1, 1))
        self.from_middle = Layer(WIDE, 4 * FINE)
        self.finish = Stack(FINE, (-2, 2), (-1, 1))
        self.last = Layer(FINE, OUTPUTS, 3, -1)
        self.last.weight.data *= 0.03

    def forward(self, seen: Tensor, window: int) -> tuple[Tensor, Tensor]:
        """What each sample lost, over the envelope, and the log-odds that it clipped.

        The decoder takes `window` samples at a time and sees nothing beyond them, as in a stream.
        """
        fine = self.fine(bend(self.first(regroup(seen, 4 * FEATURES))))
        middle = self.middle(bend(self.to_middle(regroup(fine, 4 * FINE))))
        coarse = self.coarse(bend(self.to_coarse(regroup(middle, 4 * WIDE))))
        middle = middle + regroup(delayed(self.from_coarse(coarse), 1), WIDE)

        middle = self.ahead(middle.reshape(-1, window // TICK, WIDE))
        fine = fine.reshape(-1, window // 4, FINE) + regroup(self.from_middle(middle), FINE)
        out = self.last(self.finish(fine))
        lost = out[..., :4] * (0.5 * out[..., 8:].clamp(-8, 8)).exp()
        return 0.25 * lost.reshape(len(seen), -1), 2 * out[..., 4:8].reshape(len(seen), -1)


class Cue(nn.Module):
    """For each tick, the log-odds that one of the last few clipped. Thirty times cheaper."""

    def __init__(self) -> None:
        super().__init__()
        self.first = Layer(4 * FEATURES, 16, 2, -1)
        self.to_ticks = Layer(4 * 16, CUE)
        self.stack = causal(CUE, 1, 3)
        self.last = Layer(CUE, 1)

    def forward(self, seen: Tensor) -> Tensor:
        fine = bend(self.first(regroup(seen, 4 * FEATURES)))
        odds: Tensor = self.last(self.stack(bend(self.to_ticks(regroup(fine, 4 * 16)))))
        return 2 * odds[..., 0]


class Networks(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.cue = Cue()
        self.proposer = Proposer()
