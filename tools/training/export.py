# SPDX-License-Identifier: LGPL-2.1-or-later
"""Writes the weights for lib/learned, and the outputs against which its tests hold it."""
import hashlib
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

from .model import RATE_HZ, TICK, Layer, Networks, envelope, features

COLUMNS = 24  # The kernel takes outputs in groups of this many.
REFERENCE_TICKS = 80


def write_weights(networks: Networks, path: Path) -> None:
    """The layers in the order of model.py, as little-endian bfloat16.

    Each has a row of outputs for every input of every tap, and then a row of biases.
    """
    parts = []
    for layer in networks.modules():
        if not isinstance(layer, Layer):
            continue
        rows = layer.weight.T
        if layer is networks.cue.to_ticks:  # Its four input frames come padded.
            frames = rows.reshape(4, -1, len(layer.bias))
            rows = functional.pad(frames, (0, 0, 0, -frames.shape[1] % COLUMNS)).flatten(0, 1)
        matrix = torch.cat([rows, layer.bias[None]])
        parts.append(functional.pad(matrix, (0, -len(layer.bias) % COLUMNS)).flatten())
    halves = torch.cat(parts).detach().bfloat16().view(torch.int16)
    path.write_bytes(halves.numpy().astype("<i2").tobytes())
    path.with_suffix(".sha256").write_text(hashlib.sha256(path.read_bytes()).hexdigest() + "\n")


def write_reference(networks: Networks, path: Path) -> None:
    """A clipped vowel and what PyTorch makes of it with the rounded weights, a sample to a line."""
    seconds = np.arange(REFERENCE_TICKS * TICK) / RATE_HZ
    vowel = sum(np.sin(2 * np.pi * 140 * k * seconds + k * k) / (1 + abs(k - 3))
                for k in range(1, 12))
    clipped = np.round(np.clip(0.4 * vowel * seconds / seconds[-1], -0.3, 0.3), 4)
    audio = torch.from_numpy(clipped).float()[None]
    rounded = Networks()
    rounded.load_state_dict({name: x.bfloat16() for name, x in networks.state_dict().items()})
    with torch.no_grad():
        scale = envelope(audio)
        seen = features(audio, scale)
        lost, odds = rounded.proposer(seen, audio.shape[1])
        cue = rounded.cue(seen).repeat_interleave(TICK, 1)
    np.savetxt(path, torch.cat([audio, lost * scale, odds, cue]).T.numpy(), "%.4f %.5f %.3f %.3f",
               header="audio, lost, log-odds, log-odds of the cue; written by tools/train")
