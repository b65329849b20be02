# SPDX-License-Identifier: LGPL-2.1-or-later
"""What the networks are trained to make small."""
from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn import functional

from .model import ROW, TICK, Networks, features

NOISE_FLOOR = 6e-4  # Errors further under the signal than this earn nothing more.
# The verdict keeps the repair off clean audio, so the repair need not shrink for fear of that.
CLEAN_WEIGHT = 0.1
HURT_TICKS = 4  # A tick counts as hurt for this long after a sample that was.
SPECTRUM_SIZE, COMPRESSION = 512, 0.3
VOICE, SYNTHESISER = 1, 2
PHASE_SHARE = 0.25  # Of the spectral error; the rest is that of the magnitudes.


class Batch(NamedTuple):
    audio: Tensor
    lost: Tensor
    erased: Tensor
    hurt: Tensor
    origin: Tensor  # VOICE, SYNTHESISER, or 0 for any other recording.
    long_peaks: Tensor


class Terms(NamedTuple):
    gain_db: Tensor
    spectral_gain_db: Tensor
    erased_entropy: Tensor
    hurt_entropy: Tensor
    gate_entropy: Tensor
    variance_cost: Tensor
    origin_entropy: Tensor

    def total(self) -> Tensor:
        return (-self.gain_db - 0.6 * self.spectral_gain_db + 12 * self.erased_entropy
                + 8 * self.hurt_entropy + self.gate_entropy + 0.2 * self.variance_cost
                + 4 * self.origin_entropy)


def compressed_spectrum(x: Tensor) -> tuple[Tensor, Tensor]:
    """Magnitudes, and the same with their phase. Compression lets the valleys count, as ears do."""
    frames = x.unfold(1, SPECTRUM_SIZE, SPECTRUM_SIZE // 2) * torch.hann_window(SPECTRUM_SIZE)
    bins = torch.view_as_real(torch.fft.rfft(frames))
    power = bins[..., 0].square() + bins[..., 1].square() + 1e-4
    magnitudes = (0.5 * COMPRESSION * power.log()).exp()
    return magnitudes, bins * (magnitudes * power.rsqrt())[..., None]


def spectral_gains_db(clean: Tensor, damaged: Tensor, repaired: Tensor) -> Tensor:
    magnitudes, bins = compressed_spectrum(clean)

    def error(x: Tensor) -> Tensor:
        own_magnitudes, own_bins = compressed_spectrum(x)
        return ((1 - PHASE_SHARE) * (own_magnitudes - magnitudes).square().mean((1, 2))
                + 2 * PHASE_SHARE * (own_bins - bins).square().mean((1, 2, 3))
                + 3e-3 * magnitudes.square().mean((1, 2)))

    return 10 * torch.log10(error(damaged) / error(repaired))


def lately(flags: Tensor, step: int) -> Tensor:
    """For each `step` of samples, whether one is set in it or in the ticks just before."""
    steps = HURT_TICKS * TICK // step
    each = flags.reshape(len(flags), 1, -1, step).amax(-1)
    return functional.max_pool1d(functional.pad(each, (steps - 1, 0)), steps, 1)[:, 0]


def losses(networks: Networks, batch: Batch, windows: int) -> Terms:
    audio, lost, erased, hurt, origin, long_peaks = batch
    scale = long_peaks.amax(-1).repeat_interleave(TICK, 1)
    seen = features(audio, long_peaks)
    out = networks.declip(seen, windows)
    entropy = functional.binary_cross_entropy_with_logits

    # The last samples of a window are guessed again once more has arrived.
    position, window = torch.arange(audio.shape[1]), audio.shape[1] // windows
    settled = ((window - position % window) / (4 * TICK)).clamp(max=1)**2 * (position >= 2 * TICK)
    damaged = (CLEAN_WEIGHT + hurt.amax(1)).clamp(max=1)
    error = out.lost * scale - lost
    floor = NOISE_FLOOR * audio.square().mean(1) + 1e-9
    before, after = ((settled * x.square()).mean(1) + floor for x in (lost, error))

    spectral = torch.zeros(len(audio))
    if window >= 2 * SPECTRUM_SIZE:
        clean, peak = audio + lost, scale.amax(1, keepdim=True)
        spectral = spectral_gains_db(clean / peak, (clean - settled * lost) / peak,
                                     (clean + settled * error) / peak)
    variance = (error.detach() / scale).square().reshape(len(audio), -1, ROW).mean(-1) + 1e-5
    origins = torch.stack([origin == VOICE, origin == SYNTHESISER], -1)[:, ::ROW].float()
    return Terms(
        (10 * torch.log10(before / after) * damaged).mean(),
        (spectral * damaged).mean(),
        entropy(out.erased_odds, erased, damaged[:, None] * (0.3 + 0.7 * settled)),
        entropy(out.hurt_odds, lately(hurt, ROW), 0.3 + 0.7 * settled[::ROW]),
        entropy(networks.gate(seen), lately(hurt, TICK)),
        (damaged[:, None] * functional.smooth_l1_loss(
            out.log_variance, variance.log(), reduction="none")).mean(),
        entropy(out.origin_odds, origins))
