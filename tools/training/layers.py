# SPDX-License-Identifier: LGPL-2.1-or-later
"""Convolutions over time. Tensors are batch x time x channels."""
from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional


def leaky(x: Tensor) -> Tensor:
    return functional.leaky_relu(x, 0.1)


def gated(x: Tensor) -> Tensor:
    """The first half of the channels times the logistic function of the second."""
    return functional.glu(x)


class Taps(torch.autograd.Function):
    """Lays the rows at some offsets side by side. With a matrix product behind it, it trains twice
    as fast on a CPU as PyTorch's own convolution."""

    @staticmethod
    def forward(context: Any, x: Tensor, offsets: list[int], windows: int) -> Tensor:
        batch, rows, channels = x.shape
        context.offsets, context.windows = offsets, windows
        taps = x.new_empty(batch, rows, len(offsets), channels)
        for tap, offset in enumerate(offsets):
            if offset <= 0:
                taps[:, :-offset, tap] = 0
                taps[:, -offset:, tap] = x[:, :rows + offset]
            else:
                taps[:, :-offset, tap] = x[:, offset:]
                Taps.hide_beyond_windows(taps, tap, offset, windows)
        return taps.flatten(2)

    @staticmethod
    def hide_beyond_windows(taps: Tensor, tap: int, offset: int, windows: int) -> None:
        taps.view(len(taps) * windows, -1, *taps.shape[2:])[:, -offset:, tap] = 0

    @staticmethod
    def backward(context: Any, gradient: Tensor) -> tuple[Tensor, None, None]:
        batch, rows, _ = gradient.shape
        taps = gradient.reshape(batch, rows, len(context.offsets), -1)
        total = taps[:, :, context.offsets.index(0)].clone()
        for tap, offset in enumerate(context.offsets):
            if offset < 0:
                total[:, :offset] += taps[:, -offset:, tap]
            elif offset > 0:
                Taps.hide_beyond_windows(taps, tap, offset, context.windows)
                total[:, offset:] += taps[:, :-offset, tap]
        return total, None, None


class Layer(nn.Module):
    """A convolution whose taps start at `first` and lie `spacing` apart."""

    def __init__(self, inputs: int, outputs: int, taps: int = 1, first: int = 0, spacing: int = 1):
        super().__init__()
        self.offsets = [first + tap * spacing for tap in range(taps)]
        self.weight = nn.Parameter(torch.randn(outputs, taps * inputs) / (2 * taps * inputs)**0.5)
        self.bias = nn.Parameter(torch.zeros(outputs))

    def forward(self, x: Tensor, windows: int = 1) -> Tensor:
        """Time is cut into `windows`, and a tap that reaches past the end of one reads zeros."""
        if len(self.offsets) > 1:
            x = Taps.apply(x, self.offsets, windows)
        return functional.linear(x, self.weight, self.bias)


class Stack(nn.ModuleList):
    """Residual layers of three taps, each given as its first tap and its spacing."""

    def __init__(self, channels: int, activation: Callable[[Tensor], Tensor],
                 *taps: tuple[int, int]):
        outputs = 2 * channels if activation is gated else channels
        super().__init__(Layer(channels, outputs, 3, first, spacing) for first, spacing in taps)
        self.activation = activation

    def forward(self, x: Tensor, windows: int = 1) -> Tensor:
        for layer in self:
            x = x + self.activation(layer(x, windows))
        return x


def causal(channels: int, activation: Callable[[Tensor], Tensor], *spacings: int) -> Stack:
    return Stack(channels, activation, *((-2 * spacing, spacing) for spacing in spacings))
