# SPDX-License-Identifier: LGPL-2.1-or-later
"""Writes the weights for lib/network, and the outputs against which its tests hold it."""
import hashlib
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from .hearing import RATE_HZ
from .layers import Layer
from .model import FEATURES, LONG_TICKS, ROW, TICK, WIDE, Networks, features, held_peaks

# As in lib/network/layers.h.
COLUMNS = 16
WEIGHT_UNIT, ACTIVATION_UNIT = 8192, 1024
REFERENCE_TICKS = 80


def arranged(networks: Networks, layer: Layer) -> tuple[Tensor, Tensor]:
    """A layer's weights and biases, with the inputs and outputs in the library's order."""
    weight, bias = layer.weight, layer.bias
    if layer in (networks.gate.first, networks.declip.first):  # A row goes feature by feature.
        weight = weight.reshape(len(weight), -1, ROW, FEATURES).transpose(2, 3).flatten(1)
    if len(layer.offsets) > 1 and len(bias) == 2 * WIDE:  # Each half of a group gates the other.
        order = torch.arange(2 * WIDE).reshape(2, -1, COLUMNS // 2).transpose(0, 1).flatten()
        weight, bias = weight[order], bias[order]
    padding = -len(bias) % COLUMNS
    return functional.pad(weight, (0, 0, 0, padding)), functional.pad(bias, (0, padding))


def packed(networks: Networks) -> Tensor:
    """The layers in the order of model.py, in the library's units."""
    parts = []
    for layer in networks.modules():
        if isinstance(layer, Layer):
            for weight, bias in zip(*(x.split(COLUMNS) for x in arranged(networks, layer))):
                pairs = weight.reshape(COLUMNS, -1, 2).transpose(0, 1)
                parts += [WEIGHT_UNIT * pairs.flatten(), ACTIVATION_UNIT * bias]
    return torch.cat(parts)


def read_weights(path: Path) -> Networks:
    """The inverse of write_weights(). Packing only moves and scales values, so its gradient takes
    each back to its place."""
    networks = Networks()
    parameters, values = list(networks.parameters()), packed(networks)
    stored = torch.from_numpy(np.fromfile(path, "<i2").astype(np.float32))
    if stored.shape != values.shape:
        raise SystemExit(f"{path} holds networks of another shape.")
    moved, units = (torch.autograd.grad(values, parameters, seed, retain_graph=True)
                    for seed in (stored, torch.ones_like(stored)))
    for parameter, value, scale in zip(parameters, moved, units):
        parameter.data = value / scale**2
    return networks


def write_weights(networks: Networks, path: Path) -> None:
    """As little-endian integers of 16 bits."""
    values = packed(networks).detach().round()
    # The library also holds the sum over three taps, with either sign.
    sums = [layer.weight.detach().unflatten(1, (3, -1)).abs().sum(1).max()
            for layer in networks.modules() if isinstance(layer, Layer) and len(layer.offsets) == 3]
    if values.abs().max() > 32767 or WEIGHT_UNIT * max(map(float, sums)) > 32765:
        raise SystemExit("A weight is too large for 16 bits.")
    path.write_bytes(values.numpy().astype("<i2").tobytes())
    path.with_suffix(".sha256").write_text(hashlib.sha256(path.read_bytes()).hexdigest() + "\n")


def write_reference(networks: Networks, path: Path) -> None:
    """A clipped vowel and what PyTorch makes of it, a sample to a line."""
    seconds = np.arange(REFERENCE_TICKS * TICK) / RATE_HZ
    vowel = sum(np.sin(2 * np.pi * 140 * k * seconds + k * k) / (1 + abs(k - 3))
                for k in range(1, 12))
    clipped = np.round(np.clip(0.4 * vowel * (0.2 + seconds / seconds[-1]), -0.3, 0.3), 4)
    audio = torch.from_numpy(clipped).float()[None]
    with torch.no_grad():
        peaks = held_peaks(audio, LONG_TICKS)
        seen = features(audio, peaks)
        out = networks.declip(seen, 1)
        columns = [audio, out.lost * peaks.amax(-1).repeat_interleave(TICK, 1), out.erased_odds,
                   out.hurt_odds.repeat_interleave(ROW, 1),
                   networks.gate(seen).repeat_interleave(TICK, 1)]
    np.savetxt(path, torch.cat(columns).T.numpy(), "%.4f %.4f %.2f %.2f %.2f",
               header="audio, lost, log-odds of erased, of hurt and of the gate; by tools/train")
